<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="47.64178466796875" classificationMax="96.07337951660156">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="47.64178466796875" maximumValue="96.07337951660156">
          <item value="47.64178466796875" color="#ffffd9" alpha="255" label="47.64" />
          <item value="59.74968338012695" color="#c7e9b4" alpha="255" label="59.75" />
          <item value="71.85758209228516" color="#41b6c4" alpha="255" label="71.86" />
          <item value="83.96548080444336" color="#225ea8" alpha="255" label="83.97" />
          <item value="96.07337951660156" color="#081d58" alpha="255" label="96.07" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
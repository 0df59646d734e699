<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="47.64686965942383" classificationMax="95.18008422851562">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="47.64686965942383" maximumValue="95.18008422851562">
          <item value="47.64686965942383" color="#ffffd9" alpha="255" label="47.65" />
          <item value="59.53017330169678" color="#c7e9b4" alpha="255" label="59.53" />
          <item value="71.41347694396973" color="#41b6c4" alpha="255" label="71.41" />
          <item value="83.29678058624268" color="#225ea8" alpha="255" label="83.3" />
          <item value="95.18008422851562" color="#081d58" alpha="255" label="95.18" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
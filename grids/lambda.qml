<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="47.642948150634766" classificationMax="96.07550811767578">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="47.642948150634766" maximumValue="96.07550811767578">
          <item value="47.642948150634766" color="#ffffd9" alpha="255" label="47.64" />
          <item value="59.75108814239502" color="#c7e9b4" alpha="255" label="59.75" />
          <item value="71.85922813415527" color="#41b6c4" alpha="255" label="71.86" />
          <item value="83.96736812591553" color="#225ea8" alpha="255" label="83.97" />
          <item value="96.07550811767578" color="#081d58" alpha="255" label="96.08" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
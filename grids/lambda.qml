<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="43.6049919128418" classificationMax="113.28953552246094">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="43.6049919128418" maximumValue="113.28953552246094">
          <item value="43.6049919128418" color="#ffffd9" alpha="255" label="43.6" />
          <item value="61.02612781524658" color="#c7e9b4" alpha="255" label="61.03" />
          <item value="78.44726371765137" color="#41b6c4" alpha="255" label="78.45" />
          <item value="95.86839962005615" color="#225ea8" alpha="255" label="95.87" />
          <item value="113.28953552246094" color="#081d58" alpha="255" label="113.3" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
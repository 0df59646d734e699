<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.0033248444087803364" classificationMax="0.011077559553086758">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.0033248444087803364" maximumValue="0.011077559553086758">
          <item value="0.0033248444087803364" color="#ffffd9" alpha="255" label="0.003325" />
          <item value="0.005263023194856942" color="#c7e9b4" alpha="255" label="0.005263" />
          <item value="0.007201201980933547" color="#41b6c4" alpha="255" label="0.007201" />
          <item value="0.009139380767010152" color="#225ea8" alpha="255" label="0.009139" />
          <item value="0.011077559553086758" color="#081d58" alpha="255" label="0.01108" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.0032893854659050703" classificationMax="0.01125376857817173">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.0032893854659050703" maximumValue="0.01125376857817173">
          <item value="0.0032893854659050703" color="#ffffd9" alpha="255" label="0.003289" />
          <item value="0.005280481243971735" color="#c7e9b4" alpha="255" label="0.00528" />
          <item value="0.0072715770220384" color="#41b6c4" alpha="255" label="0.007272" />
          <item value="0.009262672800105065" color="#225ea8" alpha="255" label="0.009263" />
          <item value="0.01125376857817173" color="#081d58" alpha="255" label="0.01125" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
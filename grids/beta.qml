<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.003422355279326439" classificationMax="0.011414674110710621">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.003422355279326439" maximumValue="0.011414674110710621">
          <item value="0.003422355279326439" color="#ffffd9" alpha="255" label="0.003422" />
          <item value="0.005420434987172484" color="#c7e9b4" alpha="255" label="0.00542" />
          <item value="0.00741851469501853" color="#41b6c4" alpha="255" label="0.007419" />
          <item value="0.009416594402864575" color="#225ea8" alpha="255" label="0.009417" />
          <item value="0.011414674110710621" color="#081d58" alpha="255" label="0.01141" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.6481907367706299" classificationMax="0.705887496471405">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.6481907367706299" maximumValue="0.705887496471405">
          <item value="0.6481907367706299" color="#ffffd9" alpha="255" label="0.6482" />
          <item value="0.6626149266958237" color="#c7e9b4" alpha="255" label="0.6626" />
          <item value="0.6770391166210175" color="#41b6c4" alpha="255" label="0.677" />
          <item value="0.6914633065462112" color="#225ea8" alpha="255" label="0.6915" />
          <item value="0.705887496471405" color="#081d58" alpha="255" label="0.7059" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.6845312714576721" classificationMax="0.6855312714576721">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.6845312714576721" maximumValue="0.6855312714576721">
          <item value="0.6845312714576721" color="#ffffd9" alpha="255" label="0.6845" />
          <item value="0.6847812714576721" color="#c7e9b4" alpha="255" label="0.6848" />
          <item value="0.6850312714576721" color="#41b6c4" alpha="255" label="0.685" />
          <item value="0.6852812714576721" color="#225ea8" alpha="255" label="0.6853" />
          <item value="0.6855312714576721" color="#081d58" alpha="255" label="0.6855" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="60" opacity="1" classificationMin="127.92604064941406" classificationMax="298.9220886230469">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="127.92604064941406" maximumValue="298.9220886230469">
          <item value="127.92604064941406" color="#ffffd9" alpha="255" label="127.9" />
          <item value="170.67505264282227" color="#c7e9b4" alpha="255" label="170.7" />
          <item value="213.42406463623047" color="#41b6c4" alpha="255" label="213.4" />
          <item value="256.1730766296387" color="#225ea8" alpha="255" label="256.2" />
          <item value="298.9220886230469" color="#081d58" alpha="255" label="298.9" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
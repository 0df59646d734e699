<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="47.563297271728516" classificationMax="94.16964721679688">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="47.563297271728516" maximumValue="94.16964721679688">
          <item value="47.563297271728516" color="#ffffd9" alpha="255" label="47.56" />
          <item value="59.214884757995605" color="#c7e9b4" alpha="255" label="59.21" />
          <item value="70.8664722442627" color="#41b6c4" alpha="255" label="70.87" />
          <item value="82.51805973052979" color="#225ea8" alpha="255" label="82.52" />
          <item value="94.16964721679688" color="#081d58" alpha="255" label="94.17" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.6474773287773132" classificationMax="0.706217348575592">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.6474773287773132" maximumValue="0.706217348575592">
          <item value="0.6474773287773132" color="#ffffd9" alpha="255" label="0.6475" />
          <item value="0.6621623337268829" color="#c7e9b4" alpha="255" label="0.6622" />
          <item value="0.6768473386764526" color="#41b6c4" alpha="255" label="0.6768" />
          <item value="0.6915323436260223" color="#225ea8" alpha="255" label="0.6915" />
          <item value="0.706217348575592" color="#081d58" alpha="255" label="0.7062" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
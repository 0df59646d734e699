<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.6481912136077881" classificationMax="0.705886960029602">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.6481912136077881" maximumValue="0.705886960029602">
          <item value="0.6481912136077881" color="#ffffd9" alpha="255" label="0.6482" />
          <item value="0.6626151502132416" color="#c7e9b4" alpha="255" label="0.6626" />
          <item value="0.6770390868186951" color="#41b6c4" alpha="255" label="0.677" />
          <item value="0.6914630234241486" color="#225ea8" alpha="255" label="0.6915" />
          <item value="0.705886960029602" color="#081d58" alpha="255" label="0.7059" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
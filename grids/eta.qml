<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.6481906771659851" classificationMax="0.7058874368667603">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.6481906771659851" maximumValue="0.7058874368667603">
          <item value="0.6481906771659851" color="#ffffd9" alpha="255" label="0.6482" />
          <item value="0.6626148670911789" color="#c7e9b4" alpha="255" label="0.6626" />
          <item value="0.6770390570163727" color="#41b6c4" alpha="255" label="0.677" />
          <item value="0.6914632469415665" color="#225ea8" alpha="255" label="0.6915" />
          <item value="0.7058874368667603" color="#081d58" alpha="255" label="0.7059" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.003324629506096244" classificationMax="0.011077078990638256">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.003324629506096244" maximumValue="0.011077078990638256">
          <item value="0.003324629506096244" color="#ffffd9" alpha="255" label="0.003325" />
          <item value="0.005262741877231747" color="#c7e9b4" alpha="255" label="0.005263" />
          <item value="0.00720085424836725" color="#41b6c4" alpha="255" label="0.007201" />
          <item value="0.009138966619502753" color="#225ea8" alpha="255" label="0.009139" />
          <item value="0.011077078990638256" color="#081d58" alpha="255" label="0.01108" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
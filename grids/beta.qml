<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="0.008787630125880241" classificationMax="0.009787630125880242">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.008787630125880241" maximumValue="0.009787630125880242">
          <item value="0.008787630125880241" color="#ffffd9" alpha="255" label="0.008788" />
          <item value="0.009037630125880242" color="#c7e9b4" alpha="255" label="0.009038" />
          <item value="0.009287630125880242" color="#41b6c4" alpha="255" label="0.009288" />
          <item value="0.009537630125880242" color="#225ea8" alpha="255" label="0.009538" />
          <item value="0.009787630125880242" color="#081d58" alpha="255" label="0.009788" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
"""How well a regional method predicts gauges that it has not seen."""

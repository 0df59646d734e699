"""Design rainfall for any place, from rain gauges and an elevation model."""

"""Weather files, irradiance, orientation, roof layout and PV output without the engine."""

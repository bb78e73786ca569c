"""Lower bounds: dual ascent, the flow LP, its PDHG solver and the safe bound."""

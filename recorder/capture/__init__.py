"""Sources of sound, and the double buffer behind them."""

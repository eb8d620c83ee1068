"""The recorder paper's cutter, for the models `paper` and `paper-fixed`."""

"""FM from an RTL-SDR stick: on this machine, over the network, or captured in a file."""

"""Running unattended: status, doctor, systemd."""

"""From sound to logged stretches and saved songs; recovery; `split`."""

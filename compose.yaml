# See docs/guides/container.md.
services:
  fm-recorder:
    container_name: fm-recorder
    image: localhost/fm-recorder
    build:
      context: .
      dockerfile: Containerfile
    restart: unless-stopped
    init: true
    # A stop takes up to 10 s, to save the songs in progress.
    stop_grace_period: 20s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ports:
      - "8891:8891"
    environment:
      # File names, playlists and `hours` go by local time.
      TZ: ${TZ:-UTC}
      # From your environment: 16 or more letters and digits. With none, one is made and printed.
      FMREC_TOKEN:
    volumes:
      - data:/data
      # A folder with your config.yaml:
      # - ./settings:/etc/fm-recorder:ro
      # A share that user 1000 may write, for `songs_folder: /nas/radio`:
      # - /mnt/nas:/nas:rslave
    # devices:
    #   - /dev/snd:/dev/snd              # a sound card
    #   - /dev/bus/usb:/dev/bus/usb      # an RTL-SDR stick
    # The host's numbers for the groups that own those, from `getent group audio plugdev`:
    # group_add: ["29", "46"]

volumes:
  data:

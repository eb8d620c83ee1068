# fm-recorder's settings. Every key is optional, and the values here are the defaults.
# Flags win over this file. `fmrec config` shows what is in force.

# The folder for songs, tape and the log. Empty means fm-recorder in your music folder.
library:

# Where the folders songs and playlists go, such as on a NAS, while the log and the tape stay in
# the library. Songs that are already saved are moved there. Empty means that they stay as they are.
songs_folder:

# The name in the log and in songs' file names. Empty means "radio", or for `fmrec split`
# each recording's own name.
station:

# Part of an input's name (see `fmrec devices`), an http(s) address, a playlist, a file, "-" for
# WAV or raw 16-bit samples on standard input, or an FM station on an RTL-SDR stick: fm:89.1, or
# rtl_tcp://HOST:PORT/89.1 (see `fmrec scan`). Empty means the default input.
source:

# A program that writes WAV or raw 16-bit samples, used instead of `source`. No shell runs it.
# For example: ffmpeg -loglevel error -i rtsp://radio.example/live -f wav -
command:

# What to ask of a sound card, and what raw samples are.
rate: 44100
channels: 2

# Which channels of a larger card, or of a pipe, to record, counting from 1. For example: [3, 4]
input_channels: []

# Whether to take out the 19 kHz pilot tone that some FM tuners leak. `fmrec doctor` tells.
filter_pilot: false

# Which RTL-SDR stick on this machine, by its serial number. Empty means the first.
stick_serial:

# The stick's gain, from 0 to about 50. Empty means automatic.
stick_gain_db:

# FM's treble correction. Empty means 75 in the Americas and South Korea, and 50 elsewhere.
deemphasis_us:

# The character set of a station's titles, such as cp949. Empty means UTF-8, or else Latin-1, for a
# stream, and RDS's own for FM.
charset:

# When to record, in local time. Empty means always.
# For example: ["06:00-09:00", "Sat-Sun 22:00-02:00"]
hours: []

# Shows to save whole, talk and all, even outside `hours`. The latest ten episodes of each are kept.
# For example: {Jazz Night: "Fri 20:00-22:00", Gala: {hours: "2030-12-31 22:00-01:00", keep: 3}}
shows: {}

# The classifier: radio, paper, paper-fixed, or a file made by `fmrec train`.
model: radio

# The pretrained model that tells a station's voice from a song: auto (fetched once from the model
# hub, 151 MB), off, or a folder that holds openai/whisper-tiny's model.safetensors.
voice_model: auto

# How songs are cut: auto, pop or classical.
profile: auto

# The songs' format: flac, wav, mp3, opus or original. That keeps a stream's MP3, AAC, Opus or Vorbis
# as it was sent, and anything else as FLAC.
format: flac

# Where a song goes under songs/. The fields are {name}, {artist}, {title}, {station}, {date},
# {time}, {year} and {song_id}. {name} is "Artist - Title", or else the station and the time.
name_pattern: "{station}/{date}/{name}"

# Of a song that is played again: best keeps one copy, mended from all its airings; all keeps each.
keep: best

# Whether to trim off short sounds that keep recurring beside different songs.
learn_idents: true

# Songs to keep always, and songs not to save. A pattern matches anywhere in "Artist - Title",
# whatever the case, accents and punctuation; * and ? are wildcards. A station's own lists add to
# these, and so do the page's. For example: ["Ann Vale - *night", "artist: Queen"]
wish: []
ignore: []

# Whether to keep only the songs that `wish` matches.
wished_only: false

# Folders of your own music, which are only read. A song that is in them is not saved again, even
# if it airs with no title. `fmrec collection` shows their index. For example: [~/Music, /mnt/flac]
collection: []

# A program that prints the station's titles, as plain lines or as redsea's RDS JSON.
title_command:

# Or take the titles from the station's stream, while its sound comes from the tuner: the address
# of the stream, of its playlist, or of an Icecast or AzuraCast status page.
titles_from:

# How the station writes a song's name, if that is not one of the usual shapes. The fields are
# {artist}, {title}, {album}, {year}, {station} and {other}. `fmrec titles` tries one out.
# For example: "{title} / {artist}"
title_pattern:

# Write a name that the station sends in capitals, such as "ANN VALE - ONE", as "Ann Vale - One".
usual_case: false

# A program that is given an unnamed song's file as {path}, and prints "Artist - Title" or JSON.
# No shell runs it. For example: songrec recognize --json {path}
identify_command:

# With an application key from acoustid.org, songs that have no title are looked up there.
acoustid:
  key:
  # Your own account's key. It is sent if it is set; look-ups don't need one.
  user_key:
  url: https://api.acoustid.org/v2/

# The Radio Browser servers that a search for stations asks in turn, if not the public ones.
directory_servers: []

# A program to run after each saved song, without a shell. Its arguments may hold {path}, {wished}
# and the fields of name_pattern. For example: notify-send -- "New song" "{name}"
after_save:

# A program to run, without a shell, when a station has had no signal or no source for ten minutes
# or the disk is nearly full, and again when that is over. Its arguments may hold {message},
# {station}, {trouble} and {state}. For example: notify-send -- fm-recorder "{message}"
on_trouble:

# Everything that was on the air is kept for a while, so that you can hear it and rescue it.
tape:
  keep_hours: 48
  max_gb: 20
  # The 30 s on either side of a song outlast the tape, so that its edges can still be moved.
  margin_days: 14
  # The most that those margins may take, beside the tape. Empty means as much as max_gb.
  margin_gb:

disk:
  # Below this much free space old tape is deleted, and then recording waits.
  # Empty means 0.5 GB, or a twentieth of a disk smaller than 10 GB.
  min_free_gb:
  # Beyond this size the oldest songs and shows are deleted, but never one that you starred,
  # accepted or cut. Empty means no limit.
  quota_gb:
  # The most that is kept, for undo, of the files that the recorder replaced or trimmed.
  undo_gb: 5

# Changes to the profiles. For example: {pop: {min_song_s: 90}}
profiles: {}

# Several stations, recorded by `fmrec up`, or each by `fmrec run --station NAME`. A station may
# set any key above but library, songs_folder, station, name_pattern, keep, learn_idents,
# collection, voice_model, identify_command, acoustid, directory_servers, after_save, on_trouble,
# tape and disk.
# For example: {jazz: {source: USB Audio}, night: {source: "https://radio.example/live"}}
stations: {}

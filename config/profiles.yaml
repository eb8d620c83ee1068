# How songs are cut, for each genre. Override any of these under `profiles:` in your settings.

pop:
  # Shorter music is not a song: this keeps adverts and jingles out. The radio model takes
  # music of under about a minute for a jingle, whatever is set here.
  min_song_s: 120
  # Longer unbroken music is saved in pieces.
  max_song_s: 1200
  # The evidence, in log odds, that an end needs: before min_song_s, at it, and from two minutes
  # later on. Lower values part more songs that run together, and split more long ones.
  early_end_threshold: 12
  end_threshold: 0
  late_end_threshold: -6
  # How long a fade-out or a last chord is followed past the scored end.
  ring_out_s: 1
  # The tuning for the models `paper` and `paper-fixed`. Of the above they read only the lengths.
  paper:
    # Seconds of clear music that start a song.
    start_s: 8
    # Seconds of clear speech that end one: before min_song_s, after it, and after a fade-out.
    early_end_s: 12
    end_s: 5
    faded_end_s: 3
    # A pause lies this far under the loud passages.
    pause_db: 30
    # A pause this long ends a song: before min_song_s, and after it.
    early_gap_s: 1.5
    gap_s: 0.3
    # How far a start may move back to a pause, and an end forward to one.
    start_reach_s: 15
    end_reach_s: 2
    # Music in which a larger share sounds like speech is a bed under talk.
    max_talk: 0.33

classical:
  min_song_s: 120
  max_song_s: 3600
  # Pieces hold long rests and pianissimos, so an end takes more evidence.
  early_end_threshold: 14
  end_threshold: 4
  late_end_threshold: 4
  ring_out_s: 2
  paper:
    start_s: 8
    early_end_s: 12
    end_s: 5
    faded_end_s: 4
    pause_db: 34
    early_gap_s: 4
    gap_s: 1
    start_reach_s: 10
    end_reach_s: 4
    max_talk: 0.33

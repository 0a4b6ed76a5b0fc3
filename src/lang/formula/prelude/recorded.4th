\ MIDI files, and the looper.
\ The comment above each word is its record.

\ family: Playing MIDI files
\ vocabulary: forth

\ (play-midi-file) ( n -- )
\ Plays the MIDI file of this number.
: (play-midi-file) (begin-midi-file) begin (midi-file-step) until ;

\ midi-file: ( "name" "file.mid" -- )
\ Makes a word that plays a MIDI file in the running process, at the file's tempo. Shapes,
\ articulation and rubato act on its notes. The file is watched too.
\ example: midi-file: duet duet.mid ::ash 0.5 inf-con ;;sh duet
: midi-file: create (read-midi-file) , does> @ (play-midi-file) ;

\ family: The looper
\ vocabulary: forth

\ use-loop ( n -- )
\ Chooses the loop, 1 to 16, that the looper's other words act on. It is 1 at first.
\ example: 2 use-loop 1 record-loop
: use-loop dup 1 17 within 0= abort" there are loops 1 to 16" to (loop-in-use) ;

\ (loop-grids) ( -- addr )
\ For each loop, the note value that it is quantised to.
create (loop-grids) 68 allot

\ quantise ( n -- )
\ Moves the loop's notes to the nearest nth of a whole note: 16 for sixteenths, 12 for triplet
\ eighths. With 0 they are as they were played.
\ example: 16 quantise 1 record-loop
: quantise
  dup 193 u< 0= abort" a grid is 0, or a note value from 1 to 192"
  (loop-in-use) 1 max 16 min cells (loop-grids) + ! ;

\ quantize ( n -- )
\ The same as `quantise`.
\ example: 8 quantize 1 record-loop
: quantize quantise ;

\ play-loop ( n -- )
\ Plays one bar of loop n in the running process, so that its instrument and shapes act on it.
\ example: 1 play-loop c $
: play-loop (begin-loop-bar) begin (loop-step) until ;

\ (loop-voice) ( n -- )
\ The text of the process that plays loop n, until it is empty or a voice takes its name.
: (loop-voice) (own-channel) begin dup play-loop dup (loop-over?) until drop ;

\ +thru ( -- )
\ Plays what comes from the MIDI inputs, on the command line's instrument if it has one.
\ example: +thru 1 record-loop
: +thru true to (thru) ;

\ -thru ( -- )
\ Undoes `+thru`.
\ example: -thru 1 record-loop
: -thru false to (thru) ;

\ The longest Collatz chain that starts below 100,000.
: next ( n -- n' )  dup 1 and if 3 * 1+ else 2/ then ;
: chain ( n -- steps )  0 swap begin dup 1 > while next swap 1+ swap repeat drop ;
: work  0 100000 1 do i chain max loop . ;
work work

\ The Mandelbrot set, in fixed point.
4096 constant one
variable cx  variable cy
: times ( a b -- c )  one */ ;
: escaped? ( x y -- flag )  dup times swap dup times + 4 one * > ;
: iterate ( x y -- x' y' )  2dup times 2* cy @ + >r  dup times swap dup times swap - cx @ + r> ;
: depth-at ( -- n )  0 0 200 0 do  iterate 2dup escaped? if 2drop i unloop exit then  loop 2drop 200 ;
: work
  0 240 0 do 320 0 do
    i 3 one * 320 */ 2 one * - cx !  j 2 one * 240 */ one - cy !  depth-at +
  loop loop . ;
work

\ The standard words that read best in Forth. The comment above each is its record.

\ family: Bits and comparisons
\ vocabulary: forth

\ u> ( a b -- flag )
\ True if a is greater, taken without sign.
\ example: -1 1 u> .
: u> swap u< ;

\ 0<> ( x -- flag )
\ True for all but 0.
\ example: 4 0<> .
: 0<> 0 <> ;

\ 0> ( n -- flag )
\ True above 0.
\ example: 0 0> .
: 0> 0 > ;

\ 0<= ( n -- flag )
\ True for 0 and below.
\ example: 0 0<= .
: 0<= 0 <= ;

\ 0>= ( n -- flag )
\ True for 0 and above.
\ example: -1 0>= .
: 0>= 0 >= ;

\ within ( n low high -- flag )
\ True from low up to, but not including, high.
\ example: 72 60 72 within .
: within over - >r - r> u< ;

\ between ( n low high -- flag )
\ True from low to high, both included.
\ example: 72 60 72 between .
: between >r over <= swap r> <= and ;

\ family: Stack
\ vocabulary: forth

\ 2swap ( a b c d -- c d a b )
\ Exchanges the top two pairs.
\ example: 1 2 3 4 2swap .s
: 2swap rot >r rot r> ;

\ 2over ( a b c d -- a b c d a b )
\ Copies the second pair.
\ example: 1 2 3 4 2over .s
: 2over 3 pick 3 pick ;

\ family: Arithmetic
\ vocabulary: forth

\ s>d ( n -- d )
\ Widens a number to two cells.
\ example: -5 s>d .s
: s>d dup 0< ;

\ family: Memory
\ vocabulary: forth

\ w@ ( addr -- u )
\ Fetches 16 bits, without sign.
\ example: -1 pad ! pad w@ .
: w@ dup c@ swap 1+ c@ 8<< or ;

\ w! ( x addr -- )
\ Stores 16 bits.
\ example: 70000 pad w! pad w@ .
: w! 2dup c! swap 8>> swap 1+ c! ;

\ on ( addr -- )
\ Stores true.
\ example: variable x x on x ?
: on true swap ! ;

\ off ( addr -- )
\ Stores false.
\ example: create x 5 , x off x ?
: off false swap ! ;

\ na+ ( addr n -- addr' )
\ Steps on by n cells.
\ example: 100 3 na+ .
: na+ cells + ;

\ c, ( byte -- )
\ Appends a byte to the data space.
\ example: create row 60 c, 64 c, row 1+ c@ .
: c, here 1 allot c! ;

\ token, ( xt -- )
\ The same as `,`.
\ example: create x ' . token, 3 x @ execute
: token, , ;

\ defer@ ( xt -- xt' )
\ The action of the deferred word with this token.
\ example: defer x ' dup is x ' x defer@ ' dup = .
: defer@ >body @ ;

\ defer! ( xt' xt -- )
\ Sets the action of the deferred word with this token.
\ example: defer x ' . ' x defer! 3 x
: defer! >body ! ;

\ aligned ( addr -- addr' )
\ Rounds up to a cell boundary.
\ example: 5 aligned .
: aligned 3 + -4 and ;

\ erase ( addr n -- )
\ Sets n bytes to 0.
\ example: -1 pad ! pad 4 erase pad ?
: erase 0 fill ;

\ cmove ( from to n -- )
\ Copies n bytes one by one, the lowest first.
\ example: char x pad c! pad pad 1+ 3 cmove pad 4 type
: cmove 0 max 0 ?do over i + c@ over i + c! loop 2drop ;

\ bounds ( addr n -- end addr )
\ Turns a range into the arguments of `do`.
\ example: 60 3 bounds do i . loop
: bounds over + swap ;

\ buffer: ( n "name" -- )
\ Makes n zeroed bytes, whose name gives their address.
\ example: 8 buffer: b8 b8 cell+ ?
: buffer: dup 0< abort" the size is negative" create here over allot swap erase ;

\ array ( n "name" -- )
\ Makes n zeroed cells. The name turns an index, from 0, into an address.
\ example: 4 array row 67 2 row ! 2 row ?
: array cells buffer: does> swap cells + ;

\ 2variable ( "name" -- )
\ Makes a variable of two cells.
\ example: 2variable x 1 2 x 2! x 2@ .s
: 2variable 8 buffer: ;

\ 2constant ( a b "name" -- )
\ Names a pair.
\ example: 60 67 2constant fifth fifth .s
: 2constant create , , does> 2@ ;

\ family: Text and parsing
\ vocabulary: forth

\ count ( addr -- addr' len )
\ Unpacks a string that has its length in the first byte.
\ example: c" abc" count nip .
: count dup 1+ swap c@ ;

\ /string ( addr len n -- addr' len' )
\ Drops a string's first n bytes.
\ example: s" legato" 2 /string type
: /string tuck - >r + r> ;

\ family: Printing
\ vocabulary: forth

\ cr ( -- )
\ Starts a new line.
\ example: 1 . cr 2 .
: cr 10 emit ;

\ space ( -- )
\ Prints a space.
\ example: 65 emit space 66 emit
: space bl emit ;

\ ? ( addr -- )
\ Prints the cell at an address.
\ example: create x 60 , x ?
: ? @ . ;

\ decimal ( -- )
\ Reads and prints numbers in base 10.
\ example: hex 7f decimal .
: decimal 10 base ! ;

\ hex ( -- )
\ Reads and prints numbers in base 16.
\ example: 127 hex .
: hex 16 base ! ;

\ holds ( addr len -- )
\ Puts a string in front of the text that `<#` began.
\ example: 3 0 <# #s s" bar " holds #> type
: holds begin dup 0> while 1- 2dup + c@ hold repeat 2drop ;

\ #s ( ud -- 0 0 )
\ Does `#` for all remaining digits.
\ example: 123 0 <# #s #> type
: #s begin # 2dup or 0= until ;

\ sign ( n -- )
\ Does `hold` of a minus if n is negative.
\ example: 5 0 <# #s -1 sign #> type
: sign 0< if 45 hold then ;

\ family: Floating point
\ vocabulary: forth

\ floats ( n -- bytes )
\ The bytes in n floating-point numbers.
\ example: 2 floats .
: floats 8 * ;

\ fvariable ( "name" -- )
\ Makes room for a floating-point number, whose name gives its address.
\ example: fvariable x x f@ f.
: fvariable 8 buffer: ;

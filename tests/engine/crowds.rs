//! Many processes: the limits on their number, what they share, and the order of their turns.

use formula::engine::Mode;

use crate::stage::{PIECE, Stage, fails, files, prints, render, setup};

fn run(text: &str) -> Stage {
    let mut stage = Stage::new(setup(Mode::Run, &[PIECE], files(&[(PIECE, text)])));
    stage.until(60_000);
    stage
}

#[test]
fn run_has_room_beyond_the_fixed_windows_and_addresses_work_there() {
    // More processes store into a pquan here than there are windows, fixed and lent.
    let stage = run("quan woken  quan place  pquan mine
         :ap crowd 400000 0 do ::ap 1 to mine 9 time-advance woken mine + to woken ;;ap loop ;ap
         :ap main ::gp
           crowd 1 time-advance
           ::ap 5 to mine addr mine to place 2 time-advance mine . ;;ap
           ::ap 6 to mine 1 time-advance place ? 7 place ! addr mine ? ;;ap
         ;;gp woken . ;ap");
    assert_eq!(stage.faultless().printed(), "5 6 7 400000 ");
}

#[test]
fn a_render_has_a_lower_limit_than_run() {
    let fault = fails(":ap main begin ::ap 9 time-advance ;;ap again ;ap");
    assert!(fault.contains("limit of 200000 processes"), "{fault}");
}

#[test]
fn siblings_that_begin_alike_keep_their_own_pquans() {
    let text = ":ap main ::gp
           3 0 do ::ap rscale . rscale 1+ to rscale 1 time-advance rscale . ;;ap loop
           500 to rscale ::ap rscale . ;;ap
         ;;gp ;ap";
    assert_eq!(prints(text), "500 2000 2000 2000 2001 2001 2001 ");
}

#[test]
fn the_time_position_is_the_same_by_name_and_by_address() {
    let text = ":ap main ::ap
           5 time-advance 2 time-advance time-position . addr time-position ?
           3 time-advance 1 time-advance time-position . addr time-position ?
         ;;ap ;ap";
    assert_eq!(prints(text), "7 7 11 11 ");
}

/// A time bound sends every step of a process the general way, and changes nothing else.
#[test]
fn members_that_only_advance_take_their_turns_as_any_others_do() {
    let play = |open: &str, close: &str| {
        let stage = render(&format!(
            "quan hash  : visit hash 31 * + time-position + to hash ;
             :ap member {open} 40 0 do dup visit dup i + 3 mod time-advance loop {close} drop ;ap
             :ap main
               ::ap 7 member ;;ap
               ::ap 9 0 do hash 63 and 30 + $ 5 time-advance loop ;;ap
               ::gp
                 ::ap ::gp 3 0 do i ::ap [ 1 params ] member ;;ap loop ;;gp ;;ap
                 ::ap 9 0 do 99 visit 2 time-advance hash . 1 time-advance loop ;;ap
                 3000 0 do i ::ap [ 1 params ] member ;;ap loop
               ;;gp hash . ;ap"
        ));
        (stage.faultless().printed(), stage.notes(None))
    };
    let plain = play("", "");
    assert_eq!(plain.0.split_whitespace().count(), 10);
    assert_eq!(plain, play("99999 maxtime", "maxend"));
}

#[test]
fn a_wake_up_that_finds_no_length_on_the_stack_is_a_fault() {
    let fault = fails(":ap main ::gp 1 time-advance 1 time-advance time-advance ;;gp ;ap");
    assert!(fault.contains("stack underflow"), "{fault}");
}

//! `formula send`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::ctrl;
use crate::rig::Stage;

/// The status, standard output and standard error.
fn send(stage: &Stage, code: &str, input: &str) -> (i32, String, String) {
    let output = stage.command(&["send", code], input);
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn prints_the_result_or_the_error() {
    let console = Stage::new("quan depth-of-field\n").open();
    assert_eq!(
        send(&console.stage, "-6 to depth-of-field", ""),
        (0, "ok\n".into(), String::new())
    );
    assert_eq!(
        send(
            &console.stage,
            "-",
            "depth-of-field \\ a remark\r\n7 * .\r\n"
        ),
        (0, "-42 \n".into(), String::new())
    );
    assert_eq!(send(&console.stage, "27 emit 0 emit", "").1, "^[^@\n");
    let (status, printed, error) = send(&console.stage, "1 .\n trombone", "");
    assert_eq!((status, printed.as_str()), (1, "1 \n"));
    assert!(
        error.contains(":2:2") && error.contains("trombone"),
        "{error}"
    );
    console.sees("trombone");
}

#[test]
fn only_the_owner_can_open_the_socket_and_it_goes_with_the_console() {
    let mut console = Stage::new("").env("FORMULA_CONSOLE", "left").open();
    let mode = |name| {
        fs::metadata(console.stage.path(name))
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    assert_eq!((mode("formula"), mode("formula/left.sock")), (0o700, 0o600));
    console.press(&ctrl('q'));
    console.ends();
    assert!(!console.stage.path("formula/left.sock").exists());
    let (status, _, error) = send(&console.stage, "1 .", "");
    assert!(
        status == 1 && error.contains("no console called left"),
        "{error}"
    );
}

#[test]
fn a_killed_console_is_not_taken_for_a_running_one() {
    let mut console = Stage::new("").open();
    nix::sys::signal::kill(
        nix::unistd::Pid::from_raw(console.child.process_id().unwrap() as i32),
        nix::sys::signal::SIGKILL,
    )
    .unwrap();
    console.ends();
    assert!(
        send(&console.stage, "1 .", "")
            .2
            .contains("no console is running")
    );
}

#[test]
fn a_folder_that_others_can_enter_is_refused() {
    let stage = Stage::new("").file("formula/anything", "");
    fs::set_permissions(stage.path("formula"), fs::Permissions::from_mode(0o755)).unwrap();
    let console = stage.open();
    console.sees("cannot reach this console");
    assert!(
        send(&console.stage, "1 .", "")
            .2
            .contains("nobody else can enter")
    );
}

#[test]
fn send_fails_if_the_console_hangs_up_while_it_writes() {
    use std::os::unix::fs::DirBuilderExt;

    let stage = Stage::new("");
    let mut folder = std::fs::DirBuilder::new();
    folder.mode(0o700).create(stage.path("formula")).unwrap();
    let console = std::os::unix::net::UnixListener::bind(stage.path("formula/1.sock")).unwrap();
    std::thread::spawn(move || drop(console.accept()));
    // More than the socket holds, so the writing cannot have ended before that.
    let (status, _, errors) = send(&stage, "-", &"1 drop ".repeat(140_000));
    assert_eq!(status, 1, "{errors}");
    assert!(errors.contains("the console hung up"), "{errors}");
}

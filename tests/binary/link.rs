//! Ableton Link in a performance. `--link` would look for peers on the local network, so a build
//! that has Link is never given it here: its sessions get a peer that has joined no network.

#[cfg(not(feature = "link"))]
#[test]
fn a_build_without_link_says_how_to_get_it() {
    let stage = crate::stage::Stage::with(":ap main c $ ;ap");
    let ran = stage.run("play piece.4th --out none --link");
    assert!(
        ran.status == 1 && ran.err.contains("`--features link`"),
        "{ran:?}"
    );
}

#[cfg(feature = "link")]
#[test]
fn a_performance_and_its_link_session_move_each_other() {
    use formula::engine::{Command, Requester};
    use formula::event::{LinkRequest, Message, Nanos};
    use formula::io::{LinkPeer, Target};
    use formula::live::{Options, Session};

    use crate::sample_kit::setup;
    use crate::stage::{Stage, until};

    let stage = Stage::with("200 bpm 3 4 meter :ap main begin 60 $ 62 $ 64 $ again ;ap");
    let peer = LinkPeer::default();
    let options = Options {
        outputs: vec![Target::None],
        link: Some(peer.clone()),
        console: true,
        ..Options::default()
    };
    // With no saves to wait for, only the peer's stop can keep it from ending.
    let mut session = Session::start(setup(stage.path("piece.4th"), false), options).unwrap();
    let read = |session: &Session| peer.read(|| session.now()).unwrap();
    // A host that stalls puts the music off the beat for a bar, so this waits for a good one.
    let hear_downbeat_in_phase = |session: &mut Session| {
        session.sent().count();
        until("a downbeat on the session's bar line", || {
            let timeline = read(session).timeline;
            session.sent().any(|sent| {
                let beats = (timeline.beat_at(sent.at) + 1.5).rem_euclid(3.0) - 1.5;
                matches!(sent.message, Message::On { key, .. } if key.number() == 60)
                    && (beats * timeline.beat_nanos()).abs() < 3e6
            })
        });
    };
    until("our start", || read(&session).playing_from.is_some());
    assert!((read(&session).timeline.bpm - 200.0).abs() < 1e-3);
    hear_downbeat_in_phase(&mut session);

    let at = session.now();
    let phase = LinkRequest::Phase {
        beats: read(&session).timeline.beat + 1.3,
        bar_beats: 3.0,
        at,
    };
    peer.apply(&[phase, LinkRequest::Tempo { bpm: 250.0, at }], || {
        session.now()
    });
    hear_downbeat_in_phase(&mut session);

    session.send(Command::Evaluate {
        text: "300 bpm".into(),
        requester: Requester::Prompt,
    });
    until("our tempo", || {
        (read(&session).timeline.bpm - 300.0).abs() < 1e-3
    });

    peer.apply(&[LinkRequest::Stop(session.now())], || session.now());
    session.want_snapshots(true);
    until("the peer's stop", || {
        session.snapshot().is_some_and(|it| it.processes.is_empty())
    });
    let stopped = session.now();
    until("a silence", || {
        session.now() > stopped + Nanos::from_millis(500)
    });
    assert_eq!(session.quit(), None);
    peer.apply(&[LinkRequest::Start(session.now())], || session.now());
    hear_downbeat_in_phase(&mut session);

    session.panic();
    until("our stop", || read(&session).playing_from.is_none());
}

//! What stops a performance on Windows: Ctrl+C, Ctrl+Break, closing the console's window, logging
//! off and shutting down.

use std::ptr::{null, null_mut};
use std::sync::{Arc, OnceLock};
use std::{io, thread};

use anyhow::{Context, Result};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CreateWindowExW, DefWindowProcW, DispatchMessageW, GetMessageW, MSG, RegisterClassW, WM_CLOSE,
    WM_ENDSESSION, WNDCLASSW,
};
use windows_sys::core::{BOOL, w};

use crate::live::Quit;
use crate::live::shared::Shared;

/// Windows passes its handlers nothing of ours. A process has only one performance.
static PERFORMANCE: OnceLock<Arc<Shared>> = OnceLock::new();

pub fn catch_signals(shared: &Arc<Shared>) -> Result<()> {
    PERFORMANCE.get_or_init(|| shared.clone());
    // SAFETY: the handler is a plain function, which any thread may call at any time.
    if unsafe { SetConsoleCtrlHandler(Some(on_console_event), 1) } == 0 {
        return Err(io::Error::last_os_error()).context("cannot catch Ctrl+C");
    }
    shared.spawn("logoff", |_| serve_hidden_window())?;
    Ok(())
}

/// At a close or a logoff, Windows ends the process as soon as the handler returns. So it never
/// does: the main thread or the watchdog exits, once the notes are released and the files finished.
fn stop_and_await_exit() -> ! {
    if let Some(shared) = PERFORMANCE.get() {
        shared.stop(Quit::Signal);
    }
    loop {
        thread::park();
    }
}

/// Windows calls it on a new thread for each event.
extern "system" fn on_console_event(_event: u32) -> BOOL {
    stop_and_await_exit()
}

/// A program that has loaded `user32.dll`, as this one has, is told of a logoff only through a
/// window. Where there is no desktop to make one on, there is no logoff either.
fn serve_hidden_window() {
    let name = w!("formula");
    let class = WNDCLASSW {
        lpfnWndProc: Some(on_window_message),
        lpszClassName: name,
        ..WNDCLASSW::default()
    };
    let mut message = MSG::default();
    // SAFETY: `name` is static and ends in a NUL, and `class` and `message` outlive the calls. The
    // window's parent, menu, module and data may all be null.
    unsafe {
        RegisterClassW(&class);
        let none = null_mut();
        let window = CreateWindowExW(0, name, name, 0, 0, 0, 0, 0, none, none, none, null());
        while !window.is_null() && GetMessageW(&mut message, window, 0, 0) > 0 {
            DispatchMessageW(&message);
        }
    }
}

unsafe extern "system" fn on_window_message(
    window: HWND,
    message: u32,
    first: WPARAM,
    second: LPARAM,
) -> LRESULT {
    match (message, first) {
        // With 0, the logoff was called off. `taskkill` sends `WM_CLOSE`.
        (WM_ENDSESSION, 1..) | (WM_CLOSE, _) => stop_and_await_exit(),
        // SAFETY: the arguments are those that Windows gave.
        _ => unsafe { DefWindowProcW(window, message, first, second) },
    }
}

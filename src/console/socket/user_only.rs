//! Windows permissions that admit the user of this process and nobody else. By default, everyone
//! may open a pipe for reading.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, SDDL_REVISION_1,
};
use windows_sys::Win32::Security::{
    GetTokenInformation, PSECURITY_DESCRIPTOR, SECURITY_ATTRIBUTES, SECURITY_MAX_SID_SIZE,
    TOKEN_QUERY, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};
use windows_sys::core::BOOL;

pub struct UserOnly {
    descriptor: PSECURITY_DESCRIPTOR,
}

impl UserOnly {
    pub fn new() -> io::Result<UserOnly> {
        // An access list that inherits nothing (P), and allows (A) everything (GA) to one user.
        let text = format!("D:P(A;;GA;;;{})", user_sid()?);
        let text: Vec<u16> = text.encode_utf16().chain([0]).collect();
        let mut descriptor = null_mut();
        // SAFETY: the text ends in a NUL, and the pointer for the size may be null.
        check(unsafe {
            ConvertStringSecurityDescriptorToSecurityDescriptorW(
                text.as_ptr(),
                SDDL_REVISION_1,
                &mut descriptor,
                null_mut(),
            )
        })?;
        Ok(UserOnly { descriptor })
    }

    /// They point into `self`, and must not be used once that is dropped.
    pub fn attributes(&self) -> SECURITY_ATTRIBUTES {
        SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: self.descriptor,
            bInheritHandle: 0,
        }
    }
}

impl Drop for UserOnly {
    fn drop(&mut self) {
        // SAFETY: Windows allocated it for `LocalFree`, and nothing else frees it.
        unsafe { LocalFree(self.descriptor) };
    }
}

/// A `TOKEN_USER`, and room for the identifier that it points to.
#[repr(C)]
struct TokenUserBuffer {
    user: TOKEN_USER,
    sid: [u8; SECURITY_MAX_SID_SIZE as usize],
}

/// The user's security identifier, such as `S-1-5-21-…`. It is the same in a program that runs as
/// administrator, so an ordinary editor reaches such a console.
fn user_sid() -> io::Result<String> {
    let mut token = null_mut();
    // SAFETY: on success `token` is open, and nothing else owns it.
    let token = unsafe {
        check(OpenProcessToken(
            GetCurrentProcess(),
            TOKEN_QUERY,
            &mut token,
        ))?;
        OwnedHandle::from_raw_handle(token)
    };
    let mut buffer = TokenUserBuffer {
        user: TOKEN_USER::default(),
        sid: [0; _],
    };
    // SAFETY: the buffer is aligned for a `TOKEN_USER`, and has the size that is given.
    check(unsafe {
        GetTokenInformation(
            token.as_raw_handle(),
            TokenUser,
            (&raw mut buffer).cast(),
            size_of::<TokenUserBuffer>() as u32,
            &mut 0,
        )
    })?;
    let mut text = null_mut();
    // SAFETY: `Sid` points into `buffer`, which has not moved. On success `text` ends in a NUL, and
    // is ours to free.
    unsafe {
        check(ConvertSidToStringSidW(buffer.user.User.Sid, &mut text))?;
        let length = (0..).take_while(|&at| *text.add(at) != 0).count();
        let sid = String::from_utf16_lossy(std::slice::from_raw_parts(text, length));
        LocalFree(text.cast());
        Ok(sid)
    }
}

fn check(succeeded: BOOL) -> io::Result<()> {
    match succeeded {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

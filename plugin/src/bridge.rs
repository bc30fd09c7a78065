//! The entry point, and the calls between the two halves. `cpp/bridge.h` declares the same.

use crate::pass::{self, Compiler, RemarkKind, say};
use crate::settings::Settings;
use std::ffi::{c_char, c_uint, c_void};
use std::marker::PhantomData;
use std::{process, ptr, slice};

#[repr(C)]
#[derive(Clone, Copy)]
struct Text<'a> {
    start: *const u8,
    length: usize,
    lifetime: PhantomData<&'a [u8]>,
}

impl<'a> Text<'a> {
    fn new(bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        let bytes = bytes.as_ref();
        Self { start: bytes.as_ptr(), length: bytes.len(), lifetime: PhantomData }
    }

    fn bytes(self) -> &'a [u8] {
        // SAFETY: both halves make a `Text` only of live bytes. An empty one may have a null start.
        if self.length == 0 {
            &[]
        } else {
            unsafe { slice::from_raw_parts(self.start, self.length) }
        }
    }

    fn to_text(self) -> String {
        String::from_utf8_lossy(self.bytes()).into_owned()
    }
}

/// A `rwz::Host *`, which lives until `rwz_optimize` returns.
#[repr(transparent)]
#[derive(Clone, Copy)]
struct Host(*mut c_void);

/// LLVM's `PassPluginLibraryInfo`.
#[repr(C)]
struct PluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register: unsafe extern "C" fn(builder: *mut c_void),
    before_code_generation: *const c_void,
}

unsafe extern "C" {
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    fn rwz_register(builder: *mut c_void);
    fn rwz_remark(
        host: Host,
        kind: RemarkKind,
        function: usize,
        offset: usize,
        name: Text,
        message: Text,
    );
    fn rwz_add_body(host: Host, function: usize, body: Text);
    fn rwz_commit<'a>(host: Host, definitions: Text) -> Text<'a>;
}

impl Compiler for Host {
    fn remark(
        &mut self,
        kind: RemarkKind,
        function: usize,
        offset: Option<usize>,
        name: &str,
        message: &str,
    ) {
        // SAFETY: the host is live, and its module defines `function`. No instruction is at offset 0.
        unsafe {
            rwz_remark(
                *self,
                kind,
                function,
                offset.unwrap_or(0),
                Text::new(name),
                Text::new(message),
            )
        }
    }

    fn replace(&mut self, changes: &crate::changes::Changes<'_>) -> Result<(), String> {
        for &(function, body) in &changes.bodies {
            // SAFETY: the host is live, and its module defines `function`.
            unsafe { rwz_add_body(*self, function, Text::new(body)) };
        }
        // SAFETY: the host is live, and owns the text that it returns.
        let fault = unsafe { rwz_commit(*self, Text::new(&changes.definitions)) }.to_text();
        if fault.is_empty() { Ok(()) } else { Err(fault) }
    }
}

/// The major version of the LLVM in this process, which has told it since version 16.
fn llvm_version() -> Option<c_uint> {
    type GetVersion = unsafe extern "C" fn(*mut c_uint, *mut c_uint, *mut c_uint);
    let mut major = 0;
    // SAFETY: a null library is `RTLD_DEFAULT`. The C API gives the function this type, and lets
    // any of its arguments be null.
    unsafe {
        let found = dlsym(ptr::null_mut(), c"LLVMGetVersion".as_ptr());
        let get_version = std::mem::transmute::<*mut c_void, Option<GetVersion>>(found)?;
        get_version(&mut major, ptr::null_mut(), ptr::null_mut());
    }
    Some(major)
}

/// Ends the process under another version of LLVM, where even returning would write past the
/// caller's smaller `PassPluginLibraryInfo`.
#[unsafe(export_name = "llvmGetPassPluginInfo")]
extern "C" fn plugin_info() -> PluginInfo {
    let needed = env!("LLVM_MAJOR");
    let found = llvm_version().map_or("15 or older".to_owned(), |major| major.to_string());
    if found != needed {
        say(format_args!(
            "error: the plug-in needs LLVM {needed}, and this compiler has LLVM {found}"
        ));
        process::exit(1);
    }
    PluginInfo {
        api_version: 2,
        name: c"rwz".as_ptr(),
        version: concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast(),
        register: rwz_register,
        before_code_generation: ptr::null(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn rwz_is_in_rustc() -> bool {
    std::env::current_exe().is_ok_and(|path| path.file_stem().is_some_and(|name| name == "rustc"))
}

#[unsafe(no_mangle)]
extern "C" fn rwz_accepts(parameters: Text) -> bool {
    Settings::parse(&parameters.to_text())
        .inspect_err(|cause| say(format_args!("error: {cause}")))
        .is_ok()
}

#[unsafe(no_mangle)]
extern "C" fn rwz_optimize(
    mut host: Host,
    name: Text,
    module: Text,
    parameters: Text,
    wants_remarks: bool,
) {
    pass::run(&mut host, &name.to_text(), module.bytes(), &parameters.to_text(), wants_remarks);
}

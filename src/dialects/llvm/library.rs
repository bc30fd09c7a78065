//! What is known of library functions, intrinsics and inline assembly that no attribute says.

use super::syntax::attributes::mark;

const RETURN_TWICE: &str = "setjmp _setjmp sigsetjmp __sigsetjmp savectx vfork getcontext \
    llvm.eh.sjlj.setjmp";

/// `<fenv.h>`, and what the BSDs and Windows have besides.
const FLOAT_FUNCTIONS: &str = "feclearexcept fedisableexcept feenableexcept fegetenv fegetexcept \
    fegetexceptflag fegetmode fegetround feholdexcept feraiseexcept fesetenv fesetexcept \
    fesetexceptflag fesetmode fesetround fetestexcept fetestexceptflag feupdateenv fpgetmask \
    fpgetprec fpgetround fpgetsticky fpresetsticky fpsetmask fpsetprec fpsetround fpsetsticky \
    flt_rounds clearfp control87 control87_2 controlfp controlfp_s fpreset statusfp statusfp2";

/// Parts of the names of the intrinsics, instructions and registers that reach the environment.
const FLOAT_STATE: &str = "rounding flt.rounds fpenv fpmode mxcsr fxrstor fxsave xrstor xsave \
    fldcw stcw stsw clex fldenv stenv finit fninit frstor fsave fnsave fpcr fpsr fpscr fcsr fflags \
    frm fsflags frflags fsrm frrm fscsr frcsr setrnd flm mffs mtfs sfpc efpc setreg getreg";

fn names_float_state(text: &[u8]) -> bool {
    FLOAT_STATE.split(' ').any(|part| memchr::memmem::find(text, part.as_bytes()).is_some())
}

/// The marks that follow from a function's name.
pub fn marks_of(name: &[u8], is_defined: bool) -> u32 {
    // The search is far quicker than the split, and rules out nearly every name.
    let is_in = |list: &str, name: &[u8]| {
        memchr::memmem::find(list.as_bytes(), name).is_some()
            && list.split(' ').any(|known| known.as_bytes() == name)
    };
    let bare = &name[name.iter().take_while(|&&byte| byte == b'_' || byte == 1).count()..];
    if !is_defined && is_in(RETURN_TWICE, name) {
        mark::RETURNS_TWICE
    } else if name.starts_with(b"llvm.experimental.gc.statepoint") {
        mark::RELOCATES
    } else if name
        .strip_prefix(b"llvm.")
        .map_or_else(|| is_in(FLOAT_FUNCTIONS, bare), names_float_state)
    {
        mark::FLOAT_ENVIRONMENT
    } else {
        0
    }
}

/// The marks of a call to the inline assembly `text`.
pub fn marks_of_assembly(text: &[u8]) -> u32 {
    // The constraints follow the instructions. Clang lists `~{fpsr}` there for all x86 assembly.
    let instructions = text.split(|&byte| byte == b'"').nth(1).unwrap_or_default();
    let is_float = names_float_state(&instructions.to_ascii_lowercase());
    mark::STAYS | mark::NOT_COPIED | if is_float { mark::FLOAT_ENVIRONMENT } else { 0 }
}

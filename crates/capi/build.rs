//! Gives the shared library its soname, on systems that use ELF.

fn main() {
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("FAMILY") == "unix" && target("VENDOR") != "apple" {
        // The interface only grows, so the number does not follow the version. `install` has it too.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libzscale.so.0");
    }
    println!("cargo::rerun-if-changed=build.rs");
}

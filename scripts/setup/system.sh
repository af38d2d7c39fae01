# shellcheck shell=bash
# Installs the Debian or Ubuntu packages that the build needs, where they are missing.

has_libclang() {
  [[ -n ${LIBCLANG_PATH:-} ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null ||
    compgen -G '/usr/lib*/libclang.so' >/dev/null
}

has_python_headers() {
  python3 -c 'import os, sysconfig; assert os.path.exists(sysconfig.get_path("include") + "/Python.h")'
}

install_system_packages() {
  local missing=() as_root=() program
  command -v cargo >/dev/null || fail "Cargo was not found. Install Rust from https://rustup.rs."
  for program in clang cmake g++ make; do
    command -v "$program" >/dev/null || missing+=("$program")
  done
  has_libclang || missing+=(libclang-dev)
  has_python_headers 2>/dev/null || missing+=(python3-dev)
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
  ((${#missing[@]})) || return 0

  command -v apt-get >/dev/null || fail "Install these, then try again: ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  say "installing with apt-get: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}"
}

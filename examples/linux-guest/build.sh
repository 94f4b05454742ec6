#!/usr/bin/env bash
# Builds the guest into DIR from Debian's cloud kernel. Needs no root and installs nothing.
# Usage: build.sh [DIR]
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
out=${1:-$here/build}

fail() {
  echo "build.sh: $*" >&2
  exit 1
}

check_tools() {
  local pair missing=()
  for pair in apt-get:apt dpkg:dpkg gcc:gcc make:make cpio:cpio qemu-system-x86_64:qemu-system-x86; do
    command -v "${pair%:*}" >/dev/null || missing+=("${pair%:*} (package ${pair#*:})")
  done
  if command -v gcc >/dev/null; then
    [[ $(gcc -print-file-name=libc.a) == /* ]] || missing+=("libc.a (package libc6-dev)")
    [[ $(gcc -print-file-name=libelf.so.1) == /* ]] || missing+=("libelf.so.1 (package libelf1)")
  fi
  ((${#missing[@]} == 0)) || fail "missing:$(printf '\n  %s' "${missing[@]}")"
  [[ $(dpkg --print-architecture) == amd64 ]] || fail "needs an amd64 machine"
}

# Prints the dependency of package $1 whose name matches $2.
dependency() {
  LC_ALL=C apt-cache depends "$1" | sed -n 's/^ *Depends: //p' | grep -E "$2" ||
    fail "apt knows no $1 that depends on $2; this needs Debian, after apt-get update"
}

# Unpacks the image, headers and kbuild of one kernel under $work/kernel, and sets $release.
unpack_kernel() {
  local headers common kbuild package
  headers=$(dependency linux-headers-cloud-amd64 '^linux-headers-')
  common=$(dependency "$headers" '^linux-headers-.*-common$')
  kbuild=$(dependency "$headers" '^linux-kbuild-')
  release=${headers#linux-headers-}

  (cd "$work" && apt-get -qq download "linux-image-$release" "$headers" "$common" "$kbuild")
  for package in "$work"/*.deb; do
    dpkg -x "$package" "$work/kernel"
  done
}

build_modules() {
  local headers=$work/kernel/usr/src/linux-headers-$release
  # Debian's Makefile includes the common one by the path it would have when installed.
  sed -i "s| /usr/src/| $work/kernel/usr/src/|" "$headers/Makefile"
  cp -r "$here/module" "$work/module"
  # Type information (BTF) would need pahole and the kernel's own vmlinux.
  make -s -C "$headers" M="$work/module" CONFIG_DEBUG_INFO_BTF_MODULES= modules
}

build_initramfs() {
  mkdir -p "$work"/root/{proc,nodes}
  cp "$work"/module/*.ko "$work/root/"
  gcc -std=gnu11 -D_GNU_SOURCE -O2 -Wall -Wextra -static -s -o "$work/root/init" "$here"/agent/*.c
  (cd "$work/root" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs.cpio"
}

(($# <= 1)) && [[ $out != -* ]] || fail "usage: build.sh [DIR]"
check_tools
mkdir -p "$out"
# Not under DIR: the kernel's makefiles cannot handle a path with spaces.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

unpack_kernel
build_modules
build_initramfs
cp "$work/kernel/boot/vmlinuz-$release" "$out/vmlinuz"
cp "$work/initramfs.cpio" "$out/"
echo "Built a Linux $release guest in $out"

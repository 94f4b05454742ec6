#!/usr/bin/env bash
# Boots the guest in DIR, with the exec: protocol on stdin and stdout and its console on stderr.
# Usage: run.sh [DIR]
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
guest=${1:-$here/build}

fail() {
  echo "run.sh: $*" >&2
  exit 1
}

command -v qemu-system-x86_64 >/dev/null || fail "missing qemu-system-x86_64 (package qemu-system-x86)"
[[ -f $guest/vmlinuz && -f $guest/initramfs.cpio ]] || fail "no guest in $guest; run $here/build.sh first"

kernel_options=(
  console=ttyS0 loglevel=3 # the registry logs most refusals, and the console is slow
  acpi=off                 # hides the protocol's UART from the kernel's serial driver
  # A crash or a hang becomes a reset, which ends QEMU.
  oops=panic softlockup_panic=1 sysctl.kernel.hung_task_panic=1 panic=-1 reboot=triple
  # These only cost time under emulation; the timer check can also fail on a busy host.
  mitigations=off cryptomgr.notests no_timer_check
)

# A serial line has no end, so a byte marks it. agent/wire.c explains the space.
frame_input() {
  printf ' '
  cat || true
  printf '\004'
}

# A guest that has stopped reading never sees that byte. After the exec below, $$ is QEMU.
end_stuck_guest() {
  local second
  for ((second = 0; second < 60; second++)); do
    sleep 1
    kill -0 $$ || return 0
  done
  kill $$
}

# exec, so that a signal for this script reaches QEMU.
exec qemu-system-x86_64 -accel tcg -m 256 -nodefaults -no-user-config -display none -nic none -no-reboot \
  -kernel "$guest/vmlinuz" -initrd "$guest/initramfs.cpio" -append "${kernel_options[*]}" \
  -chardev file,id=console,path=>(cat >&2) -device isa-serial,chardev=console \
  -chardev stdio,id=protocol,signal=off -device isa-serial,chardev=protocol,iobase=0x2e0,irq=5 \
  < <(
    exec 2>/dev/null
    frame_input
    end_stuck_guest
  )

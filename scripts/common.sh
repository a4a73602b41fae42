# Sourced by the other scripts: moves to the project's root and defines helpers.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

say() { printf '==> %s\n' "$*"; }

die() {
  printf '%s\n' "$*" >&2
  exit 1
}

# One job a core, but only one for each 2 GB of memory: a source file that
# includes deal.II needs nearly that. WARREN_JOBS overrides it.
job_count() {
  local bytes file limit jobs
  bytes=$(($(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo) * 1024))
  for file in /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes; do
    limit=$(cat "$file" 2>/dev/null || true)
    if [[ $limit =~ ^[0-9]+$ ]] && ((limit < bytes)); then bytes=$limit; fi
  done
  jobs=$((bytes / 2000000000))
  if ((jobs > $(nproc))); then jobs=$(nproc); fi
  echo "${WARREN_JOBS:-$((jobs > 0 ? jobs : 1))}"
}

configure() {
  local assertions=-DWARREN_ASSERTIONS=${WARREN_ASSERTIONS:-OFF}
  if [[ -f build/CMakeCache.txt ]]; then
    cmake -S . -B build --log-level=WARNING "$assertions"
  else
    # Compiling a dozen files as one reads their headers once, in half the time.
    cmake -S . -B build --log-level=WARNING -G Ninja "$assertions" \
      -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=12
  fi
}

# build [TARGET]
build() {
  local jobs
  jobs=$(job_count)
  say "Building in build/, $jobs at a time"
  configure
  cmake --build build --parallel "$jobs" --target "${1:-all}"
}

# Under sudo, starts the calling script again as the user who called sudo, so
# that build/, out/ and .venv belong to that user. Call it after scripts/setup,
# with the script's path and arguments.
leave_sudo() {
  if ((EUID == 0)) && [[ ${SUDO_UID:-0} != 0 && $(stat -c %u .) == "$SUDO_UID" ]]; then
    exec runuser -u "$SUDO_USER" -- env -u SUDO_UID bash "$@"
  fi
}

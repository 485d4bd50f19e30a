# What the reader's shell is given before a page's commands. A command that serves would occupy a terminal, so here it
# goes to the background, takes the place of the server before it, and returns once the server can answer.

set -o pipefail
# A standard input that stays open and silent, as a terminal's does.
mkfifo "$NOTES/silence"

serve() {
  if [ -n "${server:-}" ]; then kill "$server" && wait "$server"; fi
  : > "$NOTES/ready"
  "$@" <> "$NOTES/silence" > "$NOTES/ready" 2> "$NOTES/log" &
  server=$!
  until [ -s "$NOTES/ready" ]; do
    kill -0 "$server" 2> /dev/null || { server=; cat "$NOTES/log"; return 1; }
    sleep 0.02
  done
  cat "$NOTES/ready"
}

# The default port may be in use, so both programs are told the one that stands for it.
yangd() {
  case "${1:---}" in
    --help | --version) "$YANGD" "$@" ;;
    -* | serve)
      case "$*" in
        *--listen* | *--no-listen*) serve "$YANGD" "$@" --stop-with $$ ;;
        *) serve "$YANGD" "$@" --stop-with $$ --listen "$DEFAULT_PORT" ;;
      esac
      ;;
    *) "$YANGD" "$@" ;;
  esac
}

netconf-console2() { command netconf-console2 --port "$DEFAULT_PORT" "$@"; }

# Compiles a program against the library that Cargo built last, which spares building it again.
build_with_yangd() {
  local library
  library=$(ls -t "$LIBRARIES"/libyangd-*.rlib | sed -n 1p)
  rustc --edition 2024 -C strip=debuginfo -L "$LIBRARIES" --extern yangd="$library" "$1" -o "$2"
}

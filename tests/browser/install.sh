#!/bin/sh
# Makes sure that the tests have a browser: one on PATH, else Debian's, else Playwright's own.
for name in chromium chromium-browser google-chrome google-chrome-stable chrome msedge; do
    command -v "$name" >/dev/null && exit 0
done
if [ "$(id -u)" = 0 ]; then as_root=""; elif sudo -n true 2>/dev/null; then as_root="sudo -n"; else as_root=no; fi
if [ "$as_root" != no ] && grep -qs '^ID=debian' /etc/os-release; then
    $as_root apt-get update -qq &&
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null && exit 0
fi
"$1" -m playwright install chromium && exit 0
echo "No browser could be installed, so the browser tests will be skipped." >&2
[ -z "$CI" ]

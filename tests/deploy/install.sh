#!/usr/bin/env bash
# Installs into a scratch prefix, again, and as an upgrade; runs the demo from what was installed;
# and goes back. It downloads packages, so it is not part of `make test`.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$(dirname "$0")/../.."
mkdir "$scratch/source"
cp -r daemon deploy systemd pyproject.toml config.toml README.md "$scratch/source"
cd "$scratch"
install() { source/deploy/install.sh --prefix root; }
current=$scratch/root/opt/slewth/current
cache=$scratch/root/var/cache/$(sed -n 's/^CacheDirectory=//p' source/systemd/slewth.service)
kernels() { find "$cache" -name '*.nb[ic]' "$@" -printf '%p %T@\n' | sort; }

# Root compiles as the cache's owner, who here stands in for the service's user.
owner=$(id -un)
python=$("${PYTHON:-python3}" -c 'import sys; print(sys.executable)')
chmod 755 "$scratch"
if [ "$owner" = root ] && runuser -u nobody -- "$python" -c '' 2> /dev/null; then
    owner=nobody
    (umask 022 && mkdir -p "$cache")
    chown "$owner" "$cache"
else
    echo "Not tested: compiling as another user. That takes root, and a PYTHON that all can run."
fi

install
first=$(readlink "$current")
echo "# mine" >> root/etc/slewth/config.toml
echo made-up | tee root/etc/slewth/credentials/gcn_client_{id,secret} > /dev/null
touch "$first/untouched"
install
test -e "$current/untouched"

sed -i 's/^__version__ = .*/__version__ = "99.0"/' source/daemon/slewth/__init__.py
install
test "$("$current/bin/slewth" --version)" = 99.0
test "$(readlink root/opt/slewth/previous)" = "$first"
grep -q "# mine" root/etc/slewth/config.toml
compiled=$(kernels)
test -n "$compiled"
test -z "$(kernels -newer "$current")" # They were there before the link was.
test -z "$(find "$cache" -not -user "$owner")"

mv source/deploy deploy
rm -rf source
systemd-analyze verify --recursive-errors=no "$scratch/root/etc/systemd/system/slewth.service"
CREDENTIALS_DIRECTORY=root/etc/slewth/credentials "$current/bin/slewth" check \
    --config root/etc/slewth/config.toml | grep "$scratch/root/var/lib/slewth/spool"
HOME=$cache CACHE_DIRECTORY=$cache "$current/bin/slewth" demo --output demo > demo.log 2>&1 ||
    { cat demo.log; exit 1; }
test "$(kernels)" = "$compiled" # The daemon found every kernel that it needs.
test "$(wc -l < demo/messages.jsonl)" -ge 5
grep -q "is its counterpart" demo.log
for plan in demo/*/plan.json; do "$current/bin/slewth" verify "$plan"; done

deploy/rollback.py --prefix root
test "$(readlink "$current")" = "$first"
test "$("$current/bin/slewth" --version)" != 99.0
echo "The installation works."

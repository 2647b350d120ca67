#!/usr/bin/env bash
# Installs or upgrades Slewth as a systemd service. Configuration, credentials and state are kept.
#
#   sudo deploy/install.sh           into the running system
#   deploy/install.sh --prefix DIR   under DIR, leaving users and services alone
set -euo pipefail
umask 022

prefix=
case "$#:${1-}" in
    0:) [ "$(id -u)" = 0 ] || { echo "run this as root, or give --prefix DIR" >&2; exit 2; } ;;
    2:--prefix) mkdir -p "$2" && prefix=$(realpath "$2") ;;
    *) echo "usage: $0 [--prefix DIR]" >&2; exit 2 ;;
esac
checkout=$(realpath "$(dirname "$0")/..")
home=$prefix/opt/slewth
etc=$prefix/etc/slewth
cache=$prefix/var/cache/slewth

# Each release has its own environment, so one that fails to install leaves the last in service.
fingerprint=$(
    cd "$checkout"
    find daemon pyproject.toml deploy/constraints.txt -type f -not -name '*.pyc' -print0 |
        sort -z | xargs -0 sha256sum | sha256sum | cut -c1-12
)
release=$home/releases/$fingerprint
if [ ! -e "$release/installed" ]; then
    "${PYTHON:-python3}" -m venv --clear "$release"
    "$release/bin/python" -m pip install --quiet -c "$checkout/deploy/constraints.txt" \
        "${checkout}[notify,spice]"
    "$release/bin/slewth" --version > "$release/version"
    mv "$release/version" "$release/installed"
fi

install -d "$etc" "$prefix/etc/systemd/system"
install -d -m 700 "$etc/credentials"
for name in gcn_client_id gcn_client_secret queue_password notify_urls; do
    [ -e "$etc/credentials/$name" ] || install -m 600 /dev/null "$etc/credentials/$name"
done
if [ ! -e "$etc/config.toml" ]; then
    sed "s|^# state_directory = \"state\" *|state_directory = \"$prefix/var/lib/slewth\"  |" \
        "$checkout/config.toml" > "$etc/config.toml"
fi

if [ -z "$prefix" ]; then
    id slewth > /dev/null 2>&1 ||
        useradd --system --user-group --no-create-home --shell /usr/sbin/nologin slewth
    runuser -u slewth -- "$release/bin/slewth" --version > /dev/null ||
        { echo "the user slewth cannot run that Python; set PYTHON to a system one" >&2; exit 1; }
    install -d -o slewth -g slewth "$cache"
fi

# Compiled now, while the last release still serves, as the unit's user and in its environment.
install -d "$cache"
compile=(env -i "HOME=$cache" "CACHE_DIRECTORY=$cache" OPENBLAS_NUM_THREADS=1
    "$release/bin/python" -P -W ignore -c "import slewth; slewth.warm_up()")
[ -O "$cache" ] || compile=(runuser -u "$(stat -c %U "$cache")" -- "${compile[@]}")
echo "Compiling the planner; for a new release this takes a minute."
(cd / && nice "${compile[@]}")

sed -E "s#([ =:])(/opt/slewth|/etc/slewth)#\1$prefix\2#g" "$checkout/systemd/slewth.service" \
    > "$prefix/etc/systemd/system/slewth.service"
previous=$(readlink "$home/current" || true)
if [ "$previous" != "$release" ]; then
    [ -z "$previous" ] || ln -sfn "$previous" "$home/previous"
    ln -sfn "$release" "$home/next" && mv -T "$home/next" "$home/current"
    for old in "$home"/releases/*; do
        [ "$old" = "$release" ] || [ "$old" = "$previous" ] || rm -rf "$old"
    done
fi

if [ -z "$prefix" ] && [ -d /run/systemd/system ]; then
    systemctl daemon-reload
    [ "$previous" = "$release" ] || systemctl try-restart slewth.service
    [ -n "$(systemctl list-unit-files --state=enabled --no-legend 'systemd-time-wait-sync.*' 'chrony-wait.*')" ] ||
        echo "Nothing waits for the clock at boot: enable systemd-time-wait-sync or chrony-wait."
fi
echo "Slewth $(cat "$release/installed") is in $home/current."
[ -s "$etc/credentials/gcn_client_id" ] ||
    echo "Next: fill in $etc/credentials/gcn_*, edit $etc/config.toml, then: systemctl enable --now slewth"

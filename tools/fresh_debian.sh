#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Runs the README's commands on the last commit, in a minimal Debian root. Needs root.
# A root that exists is used again; remove FOLDER for a fresh one.
set -euo pipefail

if [ $# -lt 2 ]; then
    echo "usage: tools/fresh_debian.sh bookworm|trixie FOLDER [COMMAND]" >&2
    exit 2
fi
release=$1
folder=$(realpath -m "$2")
commands=${3:-./dev demo && ./dev test && ./dev test tests/shipping --system-wide}
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
checkout=/home/user/gr-convcode

if [ ! -e "$folder/.bootstrapped" ]; then
    command -v debootstrap >/dev/null || apt-get install -y debootstrap
    debootstrap --variant=minbase --include=sudo "$release" "$folder"
    chroot "$folder" useradd --create-home user
    echo 'user ALL=(ALL) NOPASSWD: ALL' >"$folder/etc/sudoers.d/user"
    printf '#!/bin/sh\nexit 101\n' >"$folder/usr/sbin/policy-rc.d" # start no services
    chmod +x "$folder/usr/sbin/policy-rc.d"
    cp /etc/hosts "$folder/etc/hosts"
    cp /etc/ssl/certs/ca-certificates.crt "$folder/etc/host-certificates.crt" # for pip
    touch "$folder/.bootstrapped"
fi

# Only what changed is copied, so that a second run builds little.
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT
git -C "$root" archive HEAD | tar -x -m -C "$staging"
command -v rsync >/dev/null || apt-get install -y rsync
rsync -rlpc --delete --exclude /build "$staging/" "$folder$checkout/"
[ ! -d "$root/../shared/data" ] || rsync -rc --mkpath "$root/../shared/data" "$folder/home/user/shared/"
chroot "$folder" chown -R user:user /home/user

# The mounts live in a namespace of their own, and end with it.
# shellcheck disable=SC2016
unshare --mount --pid --fork --kill-child bash -ec '
    mount --bind "$0" "$0"
    mount -t proc proc "$0/proc"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$0/dev/pts"
    mount -t tmpfs tmpfs "$0/dev/shm"
    chroot --userspec=user:user "$0" /usr/bin/env -i HOME=/home/user PATH=/usr/local/bin:/usr/bin:/bin \
        LANG=C.UTF-8 PIP_CERT=/etc/host-certificates.crt bash -c "cd $1 && $2"
' "$folder" "$checkout" "$commands"

#!/bin/sh
# Stands in for ssh: notes the destination, and runs the command here with a cache of its own.
if [ "$1" = -- ]; then shift; fi
printf '%s\n' "$1" >>destinations
export PRETEND_HOST="$1" SUPERSTEP_CACHE="$PWD/cache"
case $1 in
unknown) echo "ssh: Could not resolve hostname unknown" >&2 && exit 255 ;;
mute) exec sleep 60 ;;
chatty) echo "Welcome!" && echo "Have a nice day" >&2 ;;
# The binary arrives as one for another processor would: whole, and of no use.
alien) exec sh -c "$(printf %s "$2" | sed 's/chmod 700/chmod 600/')" ;;
esac
exec sh -c "$2"

#!/bin/sh
# Stands in for ssh: notes the destination, and runs the command here with a cache of its own.
if [ "$1" = -- ]; then shift; fi
printf '%s\n' "$1" >>destinations
export PRETEND_HOST="$1" SUPERSTEP_CACHE="$PWD/cache"
if [ -e "$1.gone" ]; then echo "ssh: connect to host $1 port 22: No route to host" >&2 && exit 255; fi
case $1 in
unknown) echo "ssh: Could not resolve hostname unknown" >&2 && exit 255 ;;
mute) exec sleep 60 ;;
chatty) echo "Welcome!" && echo "Have a nice day" >&2 ;;
# A jump host that drops a login while ten others are under way, and the first one in any case.
behind-*)
    mkdir -p logins && touch "logins/$1"
    if mkdir dropped 2>/dev/null || [ "$(find logins -type f | wc -l)" -gt 10 ]; then
        rm "logins/$1"
        echo "kex_exchange_identification: Connection closed by remote host" >&2 && exit 255
    fi
    sleep 0.3 && rm "logins/$1"
    ;;
# The binary arrives as one for another processor would: whole, and of no use.
alien) exec sh -c "$(printf %s "$2" | sed 's/chmod 700/chmod 600/')" ;;
esac
exec sh -c "$2"

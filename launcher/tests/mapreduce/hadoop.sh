#!/bin/sh
# Stands in for `hadoop` as far as mrjob uses it: jobs run on Superstep, and files stay local.
set -eu

# mrjob reads counters from a log record.
as_log() { sed 's|^Counters: |00/01/01 00:00:00 INFO mapreduce.Job: &|'; }

case $1 in
version) echo "Hadoop 3.3.6" ;;
jar)
    shift 2
    log=$("${SUPERSTEP:-superstep}" mapreduce "$@" 2>&1) && status=0 || status=$?
    printf '%s\n' "$log" | as_log >&2
    exit "$status"
    ;;
fs)
    for last; do :; done
    path=${last#file://}
    case $2 in
    -mkdir) mkdir -p "$path" ;;
    -put) cp -R "$3" "$path" ;;
    -cat) cat "$path" ;;
    -rm) rm -rf "$path" ;;
    -ls) find "$path" -type f -printf '-rw-r--r-- 1 user group %s 2000-01-01 00:00 file://%p\n' ;;
    *) exit 2 ;;
    esac
    ;;
*) exit 2 ;;
esac

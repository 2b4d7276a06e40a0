#!/bin/sh
# Stands in for `hadoop` as far as mrjob uses it: jobs run on Superstep, and files stay local.
set -eu

refuse() {
    printf 'error: %s is not supported\n  help: %s\n' "$1" "$2" >&2
    exit 2
}

# mrjob reads counters from a log record.
as_log() { sed 's|^Counters: |00/01/01 00:00:00 INFO mapreduce.Job: &|'; }

case $1 in
version) echo "Hadoop 3.3.6" ;;
jar)
    [ $# -ge 2 ] || refuse "jar without a name" "give any name, and then the flags of the job"
    shift 2
    log=$("$SUPERSTEP" mapreduce "$@" 2>&1) && status=0 || status=$?
    printf '%s\n' "$log" | as_log >&2
    exit "$status"
    ;;
fs)
    for last; do :; done
    path=${last#file://}
    case $path in *://*) refuse "$last" "give a local path, or one that starts with file://" ;; esac
    case ${2-} in
    -mkdir) mkdir -p -- "$path" ;;
    -put) cp -R -- "$3" "$path" ;;
    -cat) cat -- "$path" ;;
    -touchz) touch -- "$path" ;;
    -rm) rm -rf -- "$path" ;;
    -ls)
        find "$path" -type f -exec sh -c 'for file; do
            printf "%s %d 2000-01-01 00:00 file://%s\n" "-rw-r--r-- 1 user group" $(wc -c <"$file") "$file"
        done' sh {} +
        ;;
    *) refuse "fs ${2-}" "use -cat, -ls, -mkdir, -put, -rm or -touchz" ;;
    esac
    ;;
*) refuse "$1" "use version, jar or fs" ;;
esac

#!/bin/sh
# Usage: install-r.sh PYTHON R_PACKAGE...
# Installs R, its packages and rpy2 where it can. It never fails: the tests then say which comparisons they skipped.
python=$1
shift

if ! Rscript -e 'for (p in commandArgs(TRUE)) find.package(p)' "$@" >/dev/null 2>&1; then
    set -- r-base-core $(printf 'r-cran-%s\n' "$@" | tr '[:upper:]' '[:lower:]')
    [ "$(id -u)" = 0 ] && as_root="" || as_root="sudo -n"
    if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
        echo "Installing $*"
        $as_root apt-get update -qq
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
    else
        echo "Cannot use apt-get as root here. For the comparisons with R, install: $*"
    fi
fi

if command -v Rscript >/dev/null && ! "$python" -c 'import rpy2.robjects' >/dev/null 2>&1; then
    # rpy2 3.6 installs beside an older R, but then fails to import. ABI mode needs no compiler or R headers.
    rpy2=$(Rscript -e 'cat(if (getRversion() < "4.5.0") "rpy2==3.5.17" else "rpy2")')
    RPY2_CFFI_MODE=ABI "$python" -m pip install --quiet "$rpy2" || echo "Could not install $rpy2."
fi
exit 0

# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Bash completion for oledshark's programs. Options and protocols come from each program's --help.

_oledshark() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words
    case ${1##*/}:$previous in
    *:--protocol | *:-p) words=$("$1" --help | sed -n 's/^Protocols: //p' | tr -d ,) ;;
    *:--direction) words="host display unknown" ;;
    *:--dtr | *:--rts) words="on off" ;;
    *:--rs485) words="kernel rts" ;;
    *:--format) words="8N1 8E1 8O1 8N2 7E1" ;;
    *:--baud) words="1200 9600 19200 38400 57600 115200" ;;
    oledreplay:--speed) words="max" ;;
    oledimport:--from) words="transcript log raw strace saleae annotations edges sigrok capture" ;;
    oledimport:--bus) words="uart i2c spi" ;;
    oledimport:--to) words="native transcript rtac" ;;
    oledrender:--to) words="png gif html" ;;
    oledcap:--interface | oledcap:-i) words=$(ls /sys/class/net) ;;
    *)
        [[ $current == -* ]] || return 0 # a file or a port, which bash completes by itself
        words=$("$1" --help | sed -En 's/^  (-., )?(--[a-z0-9-]+).*/\2/p')
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _oledshark oledcap oledreplay oledimport oledrender oledsim

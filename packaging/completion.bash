# Completion of warren's commands, options and files, which it reads from --help.
# In zsh, first run: autoload -U bashcompinit && bashcompinit

_warren_words() {
  local IFS=$'\n'
  COMPREPLY+=($(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}"))
}

_warren() {
  local program=${COMP_WORDS[0]/#\~/$HOME} command=${COMP_WORDS[1]}
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local help placeholder
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    help=$("$program" --help 2>/dev/null)
    _warren_words -W "$(sed -nE 's/^  ([a-z]+) .*/\1/p' <<<"$help")"$'\n--help\n--version'
    return
  fi

  help=$("$program" "$command" --help 2>/dev/null)
  placeholder=$(awk -v option="$previous" \
    '/^  --[a-z]/ && $1 == option && $2 ~ /^[A-Z=]+$/ { print $2 }' <<<"$help")
  if [[ $placeholder == DIR ]]; then
    _warren_words -d
  elif [[ -n $placeholder ]]; then
    return
  elif [[ $word == -* ]]; then
    _warren_words -W "$(sed -nE 's/^  (--[a-z-]+) .*/\1/p' <<<"$help")"
  elif [[ ${COMP_WORDS[*]:0:COMP_CWORD} == *.toml* ]]; then
    _warren_words -f
  else
    _warren_words -d
    _warren_words -f -X '!*.toml'
  fi
}

complete -o filenames -F _warren warren

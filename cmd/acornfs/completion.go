package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// This file generates the shells' completions from the commands.

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Usage: "print a completion script", ArgsUsage: "bash|zsh|fish",
		Description: describe("", "source <(acornfs completion bash)"),
		Action:      taking(1, 1, completion),
	}
}

func completion(c *cli.Context) error {
	scripts := map[string]func([]*cli.Command) string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}
	script := scripts[c.Args().First()]
	if script == nil {
		return usagef("the shell is bash, zsh or fish, not %q", c.Args().First())
	}
	_, err := fmt.Print(script(c.App.Commands))
	return err
}

func commandNames(commands []*cli.Command) (names []string) {
	for _, c := range commands {
		names = append(names, c.Name)
	}
	return names
}

func bashCompletion(commands []*cli.Command) string {
	var cases strings.Builder
	eachCommand(commands, "", func(name string, c *cli.Command) {
		words := []string{"--help"}
		for _, f := range c.Flags {
			spellings, _, _ := flagHelp(f)
			words = append(words, spellings...)
		}
		if len(c.Subcommands) > 0 {
			fmt.Fprintf(&cases, "    '%s ') words='%s' ;;\n", name, strings.Join(commandNames(c.Subcommands), " "))
		} else {
			fmt.Fprintf(&cases, "    '%s '*) [[ $word == -* ]] && words='%s' ;;\n", name, strings.Join(words, " "))
		}
	})
	return fmt.Sprintf(`_acornfs() {
  local word=${COMP_WORDS[COMP_CWORD]} words=
  case "${COMP_WORDS[*]:1:COMP_CWORD-1} " in
    ' ') words='%s' ;;
%s  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _acornfs acornfs
`, strings.Join(commandNames(commands), " "), cases.String())
}

func zshCompletion(commands []*cli.Command) string {
	quote := strings.NewReplacer("'", `'\''`, "[", `\[`, "]", `\]`, ":", `\:`).Replace
	menu := func(commands []*cli.Command) string {
		var items string
		for _, c := range commands {
			items += fmt.Sprintf(" '%s:%s'", c.Name, quote(c.Usage))
		}
		return "local -a items=(" + items + "); _describe command items"
	}
	var cases strings.Builder
	eachCommand(commands, "", func(name string, c *cli.Command) {
		if len(c.Subcommands) > 0 {
			fmt.Fprintf(&cases, "  '%s ') %s ;;\n", name, menu(c.Subcommands))
			return
		}
		depth := strings.Count(name, " ") + 1
		fmt.Fprintf(&cases, "  '%s '*) shift %d words; (( CURRENT -= %[2]d )); _arguments '*:file:_files'", name, depth)
		for _, f := range c.Flags {
			spellings, value, usage := flagHelp(f)
			if value == "FILE" {
				value = ":FILE:_files"
			} else if value != "" {
				value = ":" + value + ":"
			}
			for _, spelling := range spellings {
				fmt.Fprintf(&cases, " \\\n    '*%s[%s]%s'", spelling, quote(usage), value)
			}
		}
		cases.WriteString(" ;;\n")
	})
	return fmt.Sprintf(`#compdef acornfs
case "${words[2,CURRENT-1]} " in
  ' ') %s ;;
%sesac
`, menu(commands), cases.String())
}

func fishCompletion(commands []*cli.Command) string {
	quote := strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace
	var b strings.Builder
	b.WriteString(`function __acornfs_words
    string join ' ' -- (commandline -opc)[2..] ''
end
`)
	eachCommand(commands, "", func(name string, c *cli.Command) {
		before := strings.TrimSuffix(name, c.Name)
		fmt.Fprintf(&b, "complete -c acornfs -f -n 'test \"$(__acornfs_words)\" = \"%s\"' -a %s -d '%s'\n",
			before, c.Name, quote(c.Usage))
		for _, f := range c.Flags {
			_, value, usage := flagHelp(f)
			fmt.Fprintf(&b, "complete -c acornfs -n 'string match -q -- \"%s *\" (__acornfs_words)'", name)
			for _, spelling := range f.Names() {
				if len(spelling) == 1 {
					b.WriteString(" -s " + spelling)
				} else {
					b.WriteString(" -l " + spelling)
				}
			}
			if value != "" {
				b.WriteString(" -r")
			}
			fmt.Fprintf(&b, " -d '%s'\n", quote(usage))
		}
	})
	return b.String()
}

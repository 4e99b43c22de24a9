package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// This file generates the manual page and the completions from the commands.

func manualCommand() *cli.Command {
	return &cli.Command{
		Name: "manual", Usage: "print the manual page", Description: describe("", "acornfs manual | man -l -"),
		Action: taking(0, 0, func(c *cli.Context) error {
			_, err := fmt.Print(manual(c.App))
			return err
		}),
	}
}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Usage: "print a completion script", ArgsUsage: "bash|zsh", Description: describe("", "source <(acornfs completion bash)"),
		Action: taking(1, 1, func(c *cli.Context) error {
			script := map[string]func([]*cli.Command) string{"bash": bashCompletion, "zsh": zshCompletion}[c.Args().First()]
			if script == nil {
				return usagef("the shell is bash or zsh, not %q", c.Args().First())
			}
			_, err := fmt.Print(script(c.App.Commands))
			return err
		}),
	}
}

// eachCommand visits commands and their subcommands, with their full names.
func eachCommand(commands []*cli.Command, prefix string, visit func(name string, c *cli.Command)) {
	for _, c := range commands {
		if c.Name != "help" {
			visit(prefix+c.Name, c)
			eachCommand(c.Subcommands, prefix+c.Name+" ", visit)
		}
	}
}

// flagHelp is a flag's spellings, the name of its value if it takes one, and its use.
func flagHelp(f cli.Flag) (spellings []string, value, usage string) {
	for _, name := range f.Names() {
		spellings = append(spellings, "--"[:min(len(name), 2)]+name)
	}
	usage = f.(cli.DocGenerationFlag).GetUsage()
	if parts := strings.Split(usage, "`"); len(parts) == 3 {
		value = parts[1]
	}
	return spellings, value, strings.ReplaceAll(usage, "`", "")
}

func manual(app *cli.App) string {
	roff := func(text string) string {
		return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n", "\n\\&").Replace(text)
	}
	var b strings.Builder
	fmt.Fprintf(&b, ".TH ACORNFS 1 \"\" \"acornfs %s\"\n.SH NAME\nacornfs \\- %s\n", app.Version, app.Usage)
	fmt.Fprintf(&b, ".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s\n.SH COMMANDS\n", roff(app.UsageText), roff(app.Description))
	eachCommand(app.Commands, "", func(name string, c *cli.Command) {
		text, examples, _ := strings.Cut(c.Description, "Example:\n")
		fmt.Fprintf(&b, ".SS %s\n%s\n", roff("acornfs "+name+" "+c.ArgsUsage), roff(strings.TrimSpace(strings.ToUpper(c.Usage[:1])+c.Usage[1:]+".\n"+text)))
		for _, f := range c.Flags {
			spellings, value, usage := flagHelp(f)
			fmt.Fprintf(&b, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(strings.Join(spellings, ", ")), value, roff(usage))
		}
		fmt.Fprintf(&b, ".PP\n.nf\n%s\n.fi\n", roff(examples))
	})
	return b.String() + `.SH EXIT STATUS
0 done; 1 failed, or check found a fault; 2 wrong usage.
.SH ENVIRONMENT
.TP
.B SOURCE_DATE_EPOCH
The date of all that is written, in seconds since 1970. It makes create and cp reproducible.
.TP
.B NO_COLOR
Turns colour off.
`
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
		fmt.Fprintf(&cases, "  '%s '*) shift %d words; (( CURRENT -= %d )); _arguments '*:file:_files'", name, depth, depth)
		for _, f := range c.Flags {
			spellings, value, usage := flagHelp(f)
			if value != "" {
				value = ":" + value + ":" + map[bool]string{true: "_files"}[value == "FILE"]
			}
			for _, spelling := range spellings {
				fmt.Fprintf(&cases, " \\\n    '*%s[%s]%s'", spelling, quote(usage), value)
			}
		}
		cases.WriteString(" ;;\n")
	})
	return fmt.Sprintf("#compdef acornfs\ncase \"${words[2,CURRENT-1]} \" in\n  ' ') %s ;;\n%sesac\n", menu(commands), cases.String())
}

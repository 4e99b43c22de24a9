package testimages

import (
	"bytes"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
	"github.com/acornfs/acornfs/internal/translate/basic"
)

const readMe = `Welcome to the acornfs demo disc.

SHOW    6502 code that lists this disc
TREE    BASIC that grows an oak
T.VERSE a rhyme, locked for safety

It boots on a BBC Micro: Shift-Break.
`

const verse = `Thirty-one files and two hundred K,
A whirr and a click and away.
Whatever you saved in '83
Is waiting here for you today.
`

// tree is BBC BASIC.
const tree = `REM An oak, from little acorns
MODE 1:VDU 19,1,3;0;19,2,2;0;
PROCbranch(640,0,250,PI/2)
END
DEF PROCbranch(x,y,size,angle)
LOCAL u,v
u=x+size*COS(angle):v=y+size*SIN(angle)
GCOL 0,1-(size<60):MOVE x,y:DRAW u,v
IF size<20 ENDPROC
PROCbranch(u,v,size*(0.6+RND(1)/5),angle+0.45)
PROCbranch(u,v,size*(0.6+RND(1)/5),angle-0.45)
ENDPROC
`

// show is 6502 code that prints the disc's title, and each file's name, addresses and length.
const show = `
OSGBPB = &FFD1 : OSFILE = &FFDD : OSNEWL = &FFE7 : OSWRCH = &FFEE
buffer = &2200 : name = buffer+1

\ The title, by OSGBPB 5.
		LDA #5 : JSR ask : JSR printName : JSR OSNEWL
		LDA #0 : STA index : STA index+1 : STA index+2 : STA index+3

\ Each name by OSGBPB 8, and then its details by OSFILE 5.
.next		LDA #8 : JSR ask : LDA count : BNE done
		JSR printName
		LDX buffer : LDA #13 : STA name,X
		LDA #5 : LDX #<details : LDY #>details : JSR OSFILE
		LDX #2 : JSR printWord : LDX #6 : JSR printWord : LDX #10 : JSR printWord
		JSR OSNEWL : JMP next
.done		RTS

.ask		LDX #<buffer : STX address : LDX #>buffer : STX address+1
		LDX #1 : STX count
		LDX #<request : LDY #>request : JMP OSGBPB

.printName	LDX #0
.letter		CPX buffer : BEQ done
		LDA name,X : JSR OSWRCH : INX : BNE letter

.printWord	LDA #32 : JSR OSWRCH
		LDA details+3,X : JSR printByte : LDA details+2,X : JSR printByte
		LDA details+1,X : JSR printByte : LDA details,X
.printByte	PHA : LSR A : LSR A : LSR A : LSR A : JSR printDigit : PLA : AND #15
.printDigit	CMP #10 : BCC decimal : ADC #6
.decimal	ADC #'0' : JMP OSWRCH

.request	EQUB 0
.address	EQUD &FFFF0000
.count		EQUD 0
.index		EQUD 0
.details	EQUW name : EQUD 0 : EQUD 0 : EQUD 0 : EQUD 0
`

// Demo makes the demo disc, a DFS floppy that boots. It never overwrites a file.
func Demo(path string) error {
	const exec catalogue.Boot = 3
	program, err := basic.Tokenise([]byte(tree), basic.EightBit)
	if err != nil {
		return err
	}
	blank := filing.Blank{Title: "ACORNFS DEMO", Boot: exec}
	if err := filing.Create(path, blank, filing.Options{Hints: catalogue.Hints{Format: "dfs"}}); err != nil {
		return err
	}
	text := func(s string) []byte { return []byte(strings.ReplaceAll(s, "\n", "\r")) }
	files := []struct {
		name string
		meta catalogue.Meta
		data []byte
	}{
		{"$.!BOOT", catalogue.Meta{Exec: 0xFFFFFFFF}, text("*TYPE README\n*RUN SHOW\n")},
		{"$.README", catalogue.Meta{Exec: 0xFFFFFFFF}, text(readMe)},
		{"$.SHOW", catalogue.Meta{Load: 0xFFFF2000, Exec: 0xFFFF2000}, m6502.MustAssemble(0x2000, show).Code},
		{"$.TREE", catalogue.Meta{Load: 0xFFFF1900, Exec: 0xFFFF8023}, program},
		{"T.VERSE", catalogue.Meta{Exec: 0xFFFFFFFF, Attr: catalogue.Locked}, text(verse)},
	}
	return edit(path, func(v *filing.Volume) error {
		for _, f := range files {
			data := bytes.NewReader(f.data)
			if err := v.Save(catalogue.NewPath(f.name), f.meta, data, data.Size()); err != nil {
				return err
			}
		}
		return nil
	})
}

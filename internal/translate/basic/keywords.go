// Package basic lists and tokenises BBC BASIC programs.
//
// In a line's text a keyword is one byte, or in BASIC V perhaps two. program.go has the layout of the lines.
//
// Plain text is tokenised as the real BASIC would do it. Listing a program and tokenising the
// listing always gives the same bytes: what plain text cannot say has an escape (escape.go).
package basic

import (
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

// Dialect is a family of BASICs that share their tokens.
type Dialect int

// The dialects.
const (
	EightBit Dialect = iota // BASIC II and IV
	V
	z80 // has the 8-bit tokens, in lines of another layout
)

// DialectOf is the BASIC of the machines that have a character set.
func DialectOf(charset hosttext.Charset) Dialect {
	if charset == hosttext.RISCOS {
		return V
	}
	return EightBit
}

// maxLine is the highest line number that can be typed.
func (d Dialect) maxLine() int { return [...]int{EightBit: 32767, V: 65279, z80: 65535}[d] }

func (d Dialect) charset() hosttext.Charset {
	if d == V {
		return hosttext.RISCOS
	}
	return hosttext.BBC
}

type rule uint8

// What a keyword does to the tokeniser.
const (
	whole      rule = 1 << iota // it is not a keyword if a name's character follows
	middle                      // what follows is not the start of a statement
	start                       // what follows is
	named                       // a procedure's name follows
	numbered                    // line numbers may follow
	final                       // the rest of the line is left alone
	assignable                  // at the start of a statement its token is &40 more
)

type keyword struct {
	text, token string
	rule        rule
}

// assignedOffset is added to the token of a keyword such as TIME when it is being assigned to.
const assignedOffset = 0x40

// Tokens that need more than the tables say.
const (
	lineNumberToken = 0x8D // see encodeNumber
	dataToken       = 0xDC
	remToken        = 0xF4
	elseToken       = "\x8B"
	editToken       = "\xCE" // only BASIC IV has it

	// These are BASIC V's.
	otherwiseToken = 0x7F
	blockElseToken = "\xCC" // an ELSE that starts its line
	endIfToken     = 0xCD
	endWhileToken  = 0xCE
)

// Each keyword is followed by its token and its rules. The order decides what an abbreviation means.
const eightBitTable = `
AND 80 00  ABS 94 00  ACS 95 00  ADVAL 96 00  ASC 97 00  ASN 98 00  ATN 99 00  AUTO C6 10  BGET 9A 01  BPUT D5 03
COLOUR FB 02  CALL D6 02  CHAIN D7 02  CHR$ BD 00  CLEAR D8 01  CLOSE D9 03  CLG DA 01  CLS DB 01  COS 9B 00
COUNT 9C 01  DATA DC 20  DEG 9D 00  DEF DD 00  DELETE C7 10  DIV 81 00  DIM DE 02  DRAW DF 02  ENDPROC E1 01
END E0 01  ENVELOPE E2 02  ELSE 8B 14  EVAL A0 00  ERL 9E 01  ERROR 85 04  EOF C5 01  EOR 82 00  ERR 9F 01
EXP A1 00  EXT A2 01  FOR E3 02  FALSE A3 01  FN A4 08  GOTO E5 12  GET$ BE 00  GET A5 00  GOSUB E4 12  GCOL E6 02
HIMEM 93 43  INPUT E8 02  IF E7 02  INKEY$ BF 00  INKEY A6 00  INT A8 00  INSTR( A7 00  LIST C9 10  LINE 86 00
LOAD C8 02  LOMEM 92 43  LOCAL EA 02  LEFT$( C0 00  LEN A9 00  LET E9 04  LOG AB 00  LN AA 00  MID$( C1 00
MODE EB 02  MOD 83 00  MOVE EC 02  NEXT ED 02  NEW CA 01  NOT AC 00  OLD CB 01  ON EE 02  OFF 87 00  OR 84 00
OPENIN 8E 00  OPENOUT AE 00  OPENUP AD 00  OSCLI FF 02  PRINT F1 02  PAGE 90 43  PTR 8F 43  PI AF 01  PLOT F0 02
POINT( B0 00  PROC F2 0A  POS B1 01  RETURN F8 01  REPEAT F5 00  REPORT F6 01  READ F3 02  REM F4 20  RUN F9 01
RAD B2 00  RESTORE F7 12  RIGHT$( C2 00  RND B3 01  RENUMBER CC 10  STEP 88 00  SAVE CD 02  SGN B4 00  SIN B5 00
SQR B6 00  SPC 89 00  STR$ C3 00  STRING$( C4 00  SOUND D4 02  STOP FA 01  TAN B7 00  THEN 8C 14  TO B8 00
TAB( 8A 00  TRACE FC 12  TIME 91 43  TRUE B9 01  UNTIL FD 02  USR BA 00  VDU EF 02  VAL BB 00  VPOS BC 01  WIDTH FE 02`

// BASIC V gives the commands' tokens, &C6 to &CE, other uses. This is what version 1.05 does: see testdata.
const fiveTable = `
AND 80 02  ABS 94 00  ACS 95 00  ADVAL 96 00  ASC 97 00  ASN 98 00  ATN 99 00  AUTO C78F 10  APPEND C78E 02
BGET 9A 01  BPUT D5 03  BEATS C89E 02  BEAT C68F 02  COLOUR FB 02  CALL D6 02  CASE C88E 02  CHAIN D7 02
CHR$ BD 00  CLEAR D8 01  CLOSE D9 03  CLG DA 01  CLS DB 01  COS 9B 00  COUNT 9C 01  CIRCLE C88F 02  CRUNCH C790 02
COLOR FB 02  DATA DC 20  DEG 9D 00  DEF DD 00  DELETE C791 10  DIV 81 00  DIM DE 02  DRAW DF 02  ENDPROC E1 01
EDIT C792 20  ENDWHILE CE 01  ENDCASE CB 01  ENDIF CD 01  END E0 01  ENVELOPE E2 02  ELSE 8B 14  EVAL A0 00
ERL 9E 01  ERROR 85 04  EOF C5 01  EOR 82 02  ERR 9F 01  EXP A1 00  EXT A2 01  ELLIPSE C89D 02  FOR E3 02
FALSE A3 01  FILL C890 02  FN A4 0A  GOTO E5 12  GET$ BE 00  GET A5 00  GOSUB E4 12  GCOL E6 02  HIMEM 93 43
HELP C793 01  INPUT E8 02  IF E7 02  INKEY$ BF 00  INKEY A6 00  INT A8 00  INSTR( A7 00  INSTALL C79F 02
LIST C794 10  LINE 86 02  LOAD C795 02  LOMEM 92 43  LOCAL EA 02  LEFT$( C0 00  LEN A9 00  LET E9 04  LOG AB 00
LN AA 00  LIBRARY C89B 02  LVAR C796 01  MID$( C1 00  MODE EB 02  MOD 83 00  MOVE EC 02  MOUSE C897 02  NEXT ED 02
NEW C797 01  NOT AC 00  OLD C798 01  ON EE 02  OFF 87 00  OF CA 00  ORIGIN C891 02  OR 84 02  OPENIN 8E 00
OPENOUT AE 00  OPENUP AD 00  OSCLI FF 02  OTHERWISE 7F 04  OVERLAY C8A3 02  PRINT F1 02  PAGE 90 43  PTR 8F 43
PI AF 01  PLOT F0 02  POINT( B0 00  POINT C892 02  PROC F2 0A  POS B1 01  QUIT C898 01  RETURN F8 01  REPEAT F5 00
REPORT F6 01  READ F3 02  REM F4 20  RUN F9 01  RAD B2 00  RESTORE F7 12  RIGHT$( C2 00  RND B3 01
RECTANGLE C893 02  RENUMBER C799 10  STEP 88 00  SAVE C79A 02  SGN B4 00  SIN B5 00  SQR B6 00  SOUND D4 02
SPC 89 00  STR$ C3 00  STRING$( C4 00  STOP FA 01  STEREO C8A2 02  SUM C68E 02  SWAP C894 02  SYS C899 02
TAN B7 00  TAB( 8A 00  TEMPO C89F 02  TEXTLOAD C79B 02  TEXTSAVE C79C 02  THEN 8C 14  TIME 91 43  TINT C89C 02
TO B8 00  TRACE FC 12  TRUE B9 01  TWINO C79E 02  TWIN C79D 01  UNTIL FD 02  USR BA 00  VDU EF 02  VAL BB 00
VPOS BC 01  VOICES C8A0 02  VOICE C8A1 02  WHILE C895 02  WHEN C9 02  WAIT C896 01  WIDTH FE 02`

func parseTable(table string) (keywords []keyword) {
	for f := range slices.Chunk(strings.Fields(table), 3) {
		token, _ := hex.DecodeString(f[1])
		rules, _ := strconv.ParseUint(f[2], 16, 8)
		keywords = append(keywords, keyword{text: f[0], token: string(token), rule: rule(rules)})
	}
	return keywords
}

type vocabulary struct {
	// byInitial has the keywords that start with each character, in the order that they are tried.
	byInitial [256][]keyword
	byText    map[string]keyword
	texts     map[string]string // by token
}

var (
	eightBitWords = sync.OnceValue(func() *vocabulary { return newVocabulary(eightBitTable, editToken, "EDIT") })
	fiveWords     = sync.OnceValue(func() *vocabulary { return newVocabulary(fiveTable, blockElseToken, "ELSE") })
)

func (d Dialect) words() *vocabulary {
	if d == V {
		return fiveWords()
	}
	return eightBitWords()
}

// newVocabulary reads a table. Each dialect also lists one token that no keyword of its table gives.
func newVocabulary(table, otherToken, otherText string) *vocabulary {
	v := &vocabulary{byText: map[string]keyword{}, texts: map[string]string{otherToken: otherText}}
	for _, k := range parseTable(table) {
		v.byInitial[k.text[0]] = append(v.byInitial[k.text[0]], k)
		v.byText[k.text] = k
		if v.texts[k.token] == "" { // of two spellings, such as COLOUR and COLOR, the first is listed
			v.texts[k.token] = k.text
		}
		if k.rule&assignable != 0 {
			v.texts[string([]byte{k.token[0] + assignedOffset})] = k.text
		}
	}
	return v
}

// encodeNumber spells a line number within a line, as after GOTO. It takes three bytes, so that none
// looks like a token or a CR: the top two bits of both the number's bytes, and then the rest of each.
func encodeNumber(n int) []byte {
	low, high := byte(n), byte(n>>8)
	tops := low&0xC0>>2 | high&0xC0>>4
	return []byte{lineNumberToken, tops ^ 0x54, low&0x3F | 0x40, high&0x3F | 0x40}
}

// decodeNumber reads the three bytes that follow lineNumberToken.
func decodeNumber(b []byte) int {
	tops := b[0] ^ 0x54
	low := tops&0x30<<2 | b[1]&0x3F
	high := tops&0x0C<<4 | b[2]&0x3F
	return int(high)<<8 | int(low)
}

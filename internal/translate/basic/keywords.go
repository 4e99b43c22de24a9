// Package basic lists and tokenises BBC BASIC programs.
//
// A program is a series of lines, each a CR, its number high byte first, its
// length and its text; a CR and &FF end it. In the text a keyword is one byte,
// or in BASIC V perhaps two.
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
)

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

	// These are BASIC V's.
	otherwiseToken  = 0x7F
	statementPrefix = 0xC8   // the first of a statement's two bytes
	blockElseToken  = "\xCC" // an ELSE that starts its line
	endIfToken      = 0xCD
	endWhileToken   = 0xCE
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

// BASIC V gives the commands' tokens, &C6 to &CE, to these.
const fiveTable = `
COLOR FB 02  OTHERWISE 7F 04  WHEN C9 02  OF CA 00  ENDCASE CB 01  ENDIF CD 01  ENDWHILE CE 01
SUM C68E 00  BEAT C68F 00
APPEND C78E 02  AUTO C78F 10  CRUNCH C790 02  DELETE C791 10  EDIT C792 20  HELP C793 01  LIST C794 10  LOAD C795 02
LVAR C796 01  NEW C797 01  OLD C798 01  RENUMBER C799 10  SAVE C79A 02  TEXTLOAD C79B 02  TEXTSAVE C79C 02
TWIN C79D 01  TWINO C79E 02  INSTALL C79F 02  CASE C88E 02  CIRCLE C88F 02  FILL C890 02  ORIGIN C891 02  POINT C892 02
RECTANGLE C893 02  SWAP C894 02  WHILE C895 02  WAIT C896 01  MOUSE C897 02  QUIT C898 01  SYS C899 02  INSTALL C89A 02
LIBRARY C89B 02  TINT C89C 02  ELLIPSE C89D 02  BEATS C89E 02  TEMPO C89F 02  VOICES C8A0 02  VOICE C8A1 02
STEREO C8A2 02  OVERLAY C8A3 02`

func parseTable(table string) (keywords []keyword) {
	for f := range slices.Chunk(strings.Fields(table), 3) {
		token, _ := hex.DecodeString(f[1])
		rules, _ := strconv.ParseUint(f[2], 16, 8)
		keywords = append(keywords, keyword{text: f[0], token: string(token), rule: rule(rules)})
	}
	return keywords
}

type vocabulary struct {
	keywords []keyword
	texts    map[string]string // by token
}

// vocabularies has one for each Dialect.
var vocabularies = sync.OnceValue(func() (all [2]vocabulary) {
	all[EightBit] = newVocabulary(parseTable(eightBitTable), map[string]string{"\xCE": "EDIT"})

	isCommand := func(k keyword) bool { return k.token >= "\xC6" && k.token <= "\xCE" }
	shared := slices.DeleteFunc(parseTable(eightBitTable), isCommand)
	all[V] = newVocabulary(append(shared, parseTable(fiveTable)...), map[string]string{blockElseToken: "ELSE"})
	return all
})

// newVocabulary adds the keywords to texts, which starts with the tokens that no keyword of the table gives.
func newVocabulary(keywords []keyword, texts map[string]string) vocabulary {
	// Of two spellings for a token, such as COLOUR and COLOR, the first is the one that is listed.
	for _, k := range slices.Backward(keywords) {
		texts[k.token] = k.text
		if k.rule&assignable != 0 {
			texts[string([]byte{k.token[0] + assignedOffset})] = k.text
		}
	}
	return vocabulary{keywords: keywords, texts: texts}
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

// controlPictures is where Unicode has a visible sign for each control code.
const controlPictures, deletePicture = 0x2400, 0x2421

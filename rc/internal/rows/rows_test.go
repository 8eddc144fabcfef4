package rows

import (
	"reflect"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

func TestWaysToWriteARow(t *testing.T) {
	want := []osga.Row{{Index: []int{0, 2}, Value: []float64{1, -2.5}, Sense: osga.AtMost, Bound: 4}}
	for _, text := range []string{
		"x1 - 2.5 x3 <= 4",
		"cap #2: X1-2.5*x3≤4e0 # a remark\r\n",
		"2 x1 − 1 <= 3 + x1 + 2.5x3",
		`"x1 - 2.5 x3 <= 4",,`,
		"x1 - 2.5 x3,<=,4",
		"1 0 -2.5 <= 4",
		"1, 0, -2.5 <= 4",
		"1 0 -2.5\t<=\t4",
		"cap 1 0 -2.5 L 4",
		"\ufeffLimits for 2027,,,,,\n,,,,,\nname,a,b,c,sense,rhs\n\"cap, upper\",1,,-2.5,<=,4\n,,,,,\n",
		"R&amp;D,1,0,-2.5,<=,4",
		"my\tcap,1,0,-2.5,<=,4,,a remark",
		"RHS,x3,sense,note,x1\n4,-2.5,<=,as agreed,1",
		"x1 x3\n1 -2.5 <= 4",
		"sep=;\nx3;x1;sense;bound\n-2.5;1;=<;4;;\n",
		"id\tx1\tx2\tx3\tsense\tbound\r7\t1\t\t-2.5\t'<=\t4\r",
	} {
		if got, err := Parse([]byte(text), 3); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	got, err := Parse([]byte("x1 = 1\n0,1,0,>=,-2\n"), 3)
	if err != nil || len(got) != 2 || got[0].Sense != osga.EqualTo || got[1].Sense != osga.AtLeast || got[1].Bound != -2 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFaultyRows(t *testing.T) {
	for text, want := range map[string]string{
		"title\n":                        "no rows",
		"x1 <= 1\nx4 <= 1":               "line 2: there is no x4",
		"x0 + x1 <= 1":                   "there is no x0",
		"x1 + x2 5\nx1 <= 1":             "line 1: \"x1 + x2 5\" must have one sense",
		"2 x1 5\nx1 <= 1":                "line 1: ",
		"x1 5\nx1 <= 1":                  "line 1: ",
		"cap,1,1,1,10\nx1 <= 1":          "line 1: \"cap 1 1 1 10\" has no sense",
		"cap,,,1,10\nx1 <= 1":            "line 1: ",
		"a + b <= c\nx1 <= 1":            "line 1: ",
		"0 <= x1 <= 1":                   "a range as two rows",
		"x1 <> 1":                        "not a sense",
		"x1 x2 <= 1":                     `cannot read "x2"`,
		"1,5 x1 + x2 <= 1":               "with decimal points",
		"x1 <= 1,5":                      "with decimal points",
		"x1 <=":                          "side of the sense is empty",
		"1 2 <= 3":                       "2 cells before its sense, but needs a coefficient for each of 3",
		"1,5,2,3,<=,4":                   "4 cells before its sense",
		"cap,1,2,<=,4":                   `the coefficient of x1: "cap" is not a number`,
		"1;2,5;3;<=;4":                   `the coefficient of x2: "2,5" is ambiguous`,
		"1,#N/A,3,<=,4":                  "missing value",
		"1,nan,3,<=,4":                   "not finite",
		"1,2,3,<=,":                      "followed by one number",
		"x1,x1,sense,b\n1,2,<=,3":        "two columns are named x1",
		"x1,y2,x3,sense,b\n1,2,3,<=,4":   "the number 2 in column 2 is under neither",
		"x1,x2,x3,sense,b\n1,2,5,3,<=,4": "the number 3 in column 4",
		"x1,x2,x3,sense,b\n1,2,<=,4":     `the coefficient of x3: "<="`,
		"a;b,1,2,3,4\nx1 <= 1":           "line 1: ",
		"1,2,3,<=,4\nTotal,1,2,3,,4":     "line 2: ",
	} {
		if got, err := Parse([]byte(text), 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %+v, %v; want %q", text, got, err, want)
		}
	}
}

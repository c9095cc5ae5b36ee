package textfile

import (
	"fmt"
	"testing"
)

var stock = Layout{
	Names:    [][]string{{"item", "name"}, {"count", "qty"}},
	Required: 1,
	Unnamed: func(first []string) []string {
		if len(first) > 2 {
			return nil
		}
		return []string{"item", "count"}
	},
}

// readStock returns the rows as text. A missing count is 1.
func readStock(t *testing.T, content string) (string, error) {
	table, err := fileOf(t, content).Table(stock)
	if err != nil {
		return "", err
	}
	var text string
	for _, row := range table.Rows {
		count, err := row.Number("count", 1)
		if err != nil {
			return "", err
		}
		text += fmt.Sprintf("%s=%v ", row.Text("item"), count)
	}
	return text, nil
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, content := range []string{
		"item,count\nbolt,2.5\nnut,1\n",
		"My stock\n\nQty.;Colour;NAME\n2,5;red;bolt\n;;\n;;nut",
		"# count, item\n2.5, bolt\n# more\n1, nut\n",
		"# each item has a count\nbolt 2.5\nnut 1\n",
		"item,count\nbolt,2.5,,\nitem,count\nnut\n",
		"name,item,count\nx,bolt,2.5\ny,nut,1\n",
	} {
		got, err := readStock(t, content)
		if err != nil || got != "bolt=2.5 nut=1 " {
			t.Errorf("%q gives %q and %v", content, got, err)
		}
	}
}

func TestFaultyTablesNameTheLine(t *testing.T) {
	for content, words := range map[string]string{
		"":                                "no rows",
		"# nothing\n":                     "no rows",
		"item,count\n":                    "no rows",
		"\x00\x01\x02\x03":                "not text",
		"\na,b,c\n":                       "line 2: the columns cannot be told",
		"item,count,Count\na,1,2\n":       "line 1: two columns",
		"item,count\na,1\n,2\n":           `line 3: ",2" has no item`,
		"item,count\na,b,1\n":             "line 2 has 3 fields for 2 columns",
		"item,count\na,1\n\"b,2\nc,3\n":   "line 3: a quote is never closed",
		"item,count\n\"a\nb\",1\nc,x\n":   `line 4: count "x" is not a number`,
		"item,count\na,1\nb,2\nTotal,3\n": "line 4 looks like a row of totals",
	} {
		_, err := readStock(t, content)
		expectError(t, content, err, words)
	}
}

func TestATableSaysWhatItUsedAndIgnored(t *testing.T) {
	table, err := fileOf(t, "Name,colour,blank,count\n# one\nbolt,red,,\n").Table(stock)
	if err != nil || table.String() != "columns Name; ignored colour; comment lines: 1" {
		t.Errorf("got %q and %v", table, err)
	}
}

func TestPeekingAtTheHeaderConsumesNothing(t *testing.T) {
	f := fileOf(t, "My stock\nName;Colour\nbolt;red\n")
	header, line := f.PeekHeader(stock)
	if fmt.Sprint(header, line) != "[Name Colour] 2" {
		t.Errorf("got %q on line %d", header, line)
	}
	table, err := f.Table(stock)
	if err != nil || fmt.Sprint(table.Header(), table.Rows[0].Fields()) != "[Name Colour] [bolt red]" {
		t.Errorf("got %v and %v", table, err)
	}
	for _, content := range []string{"", "# nothing\n", "bolt,2\n"} {
		header, _ = fileOf(t, content).PeekHeader(stock)
		if header != nil {
			t.Errorf("%q has the header %q", content, header)
		}
	}
}

func TestARawTableKeepsRowsOfAnyWidth(t *testing.T) {
	table, err := fileOf(t, "3\n# note\n,a,\"b,c\",,\n,,\nitem,count\n").RawTable(',')
	if err != nil {
		t.Fatal(err)
	}
	var got string
	for _, row := range table.Rows {
		got += fmt.Sprintf("%d%q", row.Line, row.Fields())
	}
	if got != `1["3"]3["" "a" "b,c"]5["item" "count"]` || table.Comments != 1 {
		t.Errorf("got %s and %d comments", got, table.Comments)
	}
}

package topology

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var twins = []string{
	"1 2 1.5\n2 10 3\n",
	"\ufeffBackbone of the north\r\n\r\nTo;From;Weight\r\n2;1;1,5\r\n# a slow link\r\n\"10\" ; 2 ; 3e0",
	"# source target cost\r1\t2\t1.5\r2\t10\t3.0\r",
	"# made by hand\ngraph [ node [ id 10 ] node [ id 2 graphics [ id 5 ] ] node [ id 1 label \"a ] b\" ]\nedge [ " +
		"source 1 target 2 cost 1.5 ] edge [ source 2 target 10 weight 3 ] ]",
	`<?xml version="1.0" encoding="ISO-8859-1"?><graphml><key id="w" for="edge" attr.name="weight"><default>3</default></key><graph>
	<node id="1"/><node id="2"/><node id="10"/><edge source="1" target="2"><data key="w"> 1.5 </data></edge><edge source="2" target="10"/></graph></graphml>`,
}

func readText(text string) (*File, error) {
	f, err := textfile.FromReader(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return read(f)
}

func TestEveryFormEqualsItsCleanTwin(t *testing.T) {
	for _, text := range twins {
		f, err := readText(text)
		if err != nil || len(f.Nodes) != 3 || f.Nodes[2].ID != "10" ||
			fmt.Sprint(f.Links) != "[{1 2 1.5 NaN} {2 10 3 NaN}]" {
			t.Errorf("%q: got %+v, %v", text, f, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range twins {
		f.Add(text)
	}
	for _, form := range oneLink {
		f.Add(fmt.Sprintf(form, "bandwidth_mbps", "10 Gbit/s"))
	}
	for _, cases := range []map[string]string{
		bareLists, firstLines, notLinks, networkXLists, nodeLinkFiles, sndlibFiles, foreignFiles,
	} {
		for text := range cases {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		if network, err := readText(text); err == nil {
			for _, l := range network.Links {
				if l.Cost < 0 || l.From == "" || l.To == "" {
					t.Errorf("accepted %+v", l)
				}
			}
		}
	})
}

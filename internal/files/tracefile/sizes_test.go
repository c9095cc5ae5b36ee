package tracefile_test

import (
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func sizeMeanings() map[string]meaning {
	onlyReads := trace.Options{Operations: "reads"}
	return map[string]meaning{
		"a miss has the size of its fill": {
			content: lines("0,a,1,0,1,get,0", "0,a,1,9,1,set,0", "1,a,1,9,1,get,0", "2,a,1,0,1,get,0", "2,a,1,4,1,set,0"),
			options: onlyReads, want: "0:10 0:10 0:5",
		},
		"a miss in any log of keys": {
			content: lines("op,key,size", "get,a,0", "set,a,9", "get,b,4"), options: onlyReads, want: "0:9 1:4",
		},
		"a miss without its fill": {content: lines("key,value_size", "a,0", "a,9"), want: "0:9 0:9"},
		"a key that never has a value": {
			content: lines("0,a,1,0,1,get,0", "1,b,1,9,1,get,0"), want: "0:1 1:10", warning: "1 requests are for keys that never",
		},
		"a web server's empty body": {content: lines("method,url,size", "GET,/a,0", "GET,/a,9"), want: "0:9"},
		"an append's size is only a part": {
			content: lines("op,key,size", "set,a,9", "append,a,1", "get,a,10"), options: trace.Options{Operations: "apply"},
			want: "+0:9 +0:10 0:10",
		},
		"an unknown size": {content: lines("key,size", "a,-1", "a,9", "a,-1"), want: "0:9 0:9 0:9"},
		"a size that is never known": {
			content: lines("key,size", "a,1", "b,5", "c,90", "d,-1"), want: "0:1 1:5 2:90 3:5", warning: "the median, 5 bytes",
		},
		"only unknown sizes":  {content: lines("key,size", "a,-1", "b,-1"), want: "0 1"},
		"kilobytes":           {content: lines("key,Size (KB)", "a,1.5"), want: "0:1500"},
		"mebibytes":           {content: lines("key,size_mib", "a,2"), want: "0:2097152"},
		"a unit in JSON":      {content: `{"key":"a","sizeKB":3}`, want: "0:3000"},
		"a unit in each cell": {content: lines("key,size", "a,2 KiB", "b,7B"), want: "0:2048 1:7"},
		"a chosen unit":       {content: lines("key,size_kb", "a,2"), options: trace.Options{SizeUnit: 1024}, want: "0:2048"},
	}
}

func TestSizesAreInBytes(t *testing.T) { checkMeanings(t, sizeMeanings()) }

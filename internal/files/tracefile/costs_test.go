package tracefile_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
)

var forCosts = builder.Purpose{NeedsCosts: true}

func costFrom(column string) builder.Options { return builder.Options{Columns: "cost=" + column} }

// combined gives each line its second, from 1. A line is a method, a path, a status, a size and further fields.
func combined(all ...string) (log string) {
	for i, line := range all {
		words := strings.SplitN(line+" ", " ", 5)
		log += fmt.Sprintf(`::1 - - [01/Jan/2024:00:%02d:%02d +0000] "%s %s HTTP/1.1" %s %s "-" "a hit/1.0" %s`+"\n",
			(i+1)/60, (i+1)%60, words[0], words[1], words[2], words[3], words[4])
	}
	return log
}

func TestEachRequestGetsACost(t *testing.T) {
	type priced struct {
		Key   string  `parquet:"key"`
		Price float64 `parquet:"price"`
	}
	squid := func(elapsed int, result, url string) string {
		return fmt.Sprintf("1.0 %d ::1 %s/200 5 GET http://a/%s - DIRECT/- -", elapsed, result, url)
	}
	checkReadings(t, map[string]reading{
		"not unasked":             {content: "key,cost\na,oops\n", want: "0"},
		"by its name":             {content: "key,Cost\na,2.5\nb,0\na,\nb,-\n", purpose: forCosts, want: "0$2.5 1$0 0$2.5 1$0"},
		"whole numbers":           {content: strings.Repeat("1,7,5,3\n", 50), options: builder.Options{Columns: "id=2,cost=4"}, want: strings.TrimSpace(strings.Repeat("0$3 ", 50))},
		"the size as cost":        {content: "key,size\na,5\n", options: costFrom("size"), want: "0:5$5"},
		"decimal commas":          {content: "key;cost\na;0,25\n", purpose: forCosts, want: "0$0.25"},
		"points among semicolons": {content: "key;cost\na;1.250\nb;0.250\n", purpose: forCosts, want: "0$1.25 1$0.25"},
		"commas in quotes":        {content: "key,cost\na,\"1,250\"\nb,\"0,5\"\n", purpose: forCosts, want: "0$1.25 1$0.5"},
		"JSON":                    {content: lines(`{"key":"a","up":{"ms":4}}`, `{"key":"a","up":{"ms":null}}`), options: costFrom("up.ms"), want: "0$4 0$4"},
		"Parquet":                 {content: parquetOf(priced{"a", 0.5}), options: costFrom("price"), want: "0$0.5"},
		"blocks share it":         {content: "offset,size,cost\n0,1024,3\n", options: builder.Options{BlockSize: 512}, purpose: forCosts, want: "0:512$1.5 1:512$1.5"},
		"nginx's lists": {
			content: combined("GET /a 200 5 0.004, 0.010 MISS", "GET /b 200 5 0.100 : -, 0.200 MISS", "GET /a 200 5 - HIT"),
			options: costFrom("upstream_response_time"), want: "0:5$0.014m 1:5$0.3m 0:5$0.014h",
		},
		"a hit before any miss": {
			content: "key,hit,cost\na,1,\nb,1,\na,0,4\na,0,6\n", purpose: forCosts, want: "0$4h 1$6h 0$4m 0$6m", said: "1 hits are for objects",
		},
		"hits that log 0": {
			content: "key,hit,cost\na,0,4\na,1,0\n", purpose: forCosts, want: "0$4m 0$4h", said: "last miss",
		},
		"hits that log their price": {content: "key,hit,cost\na,0,4\na,1,5\nb,1,1\n", purpose: forCosts, want: "0$4m 0$5h 1$1h"},
		"Squid": {
			content: lines(squid(9, "TCP_MISS", "x"), squid(8, "TCP_MEM_HIT", "x")), options: costFrom("elapsed"), want: "0:5$9m 0:5$9h",
		},
		"changes need none": {
			content: "op,key,cost\nset,a,\ndelete,b,\nget,a,2\n", options: builder.Options{Operations: "apply"}, purpose: forCosts, want: "+0$2 -1$2 0$2",
		},
		"a fill's": {
			content: "op,key,cost\nget,a,\nset,a,3\n", purpose: builder.Purpose{Server: builder.Redis, NeedsCosts: true}, want: "0$3",
		},
		"filtered rows": {content: "key,cost\na,-1\nb,2\n", options: builder.Options{Where: "key=b"}, purpose: forCosts, want: "0$2"},
		"skipped rows": {
			content: "key,cost\na,\nb,-1\nc,2\n", options: builder.Options{SkipBadRows: true}, purpose: forCosts, want: "0$2",
		},
		"no column":    {content: "key,price\na,1\n", purpose: forCosts, fault: `--columns cost=NAME; the columns are "key", "price"`},
		"no columns":   {content: "a\nb\n", purpose: forCosts, fault: "objective=cost needs"},
		"missing":      {content: "key,cost\na,1\nb,\nb,1\n", purpose: forCosts, fault: "line 3: the cost in column cost is missing"},
		"negative":     {content: "key,cost\na,-0.5\n", purpose: forCosts, fault: "line 2: the cost in column cost is -0.5"},
		"not a number": {content: "key,cost\na,NaN\n", purpose: forCosts, fault: `line 2: the cost in column cost: "NaN"`},
		"infinite":     {content: "key,cost\na,Inf\n", purpose: forCosts, fault: `line 2: the cost in column cost: "Inf"`},
		"only hits":    {content: "key,hit,cost\na,1,\n", purpose: forCosts, fault: "no miss has a cost"},
	})
}

func TestAMissingCostNamesItsFileInAMergedFolder(t *testing.T) {
	folder := folderOf(t, map[string]string{
		"a.csv": "time,key,cost\n1700000001,x,1\n1700000004,y,\n1700000005,x,\n",
		"b.csv": "time,key,cost\n1700000002,y,2\n1700000003,z,\n",
	})
	_, err := tracefile.ReadFile(folder, builder.Options{}, forCosts, nil)
	if err == nil || !strings.Contains(err.Error(), "b.csv: line 3: the cost") {
		t.Errorf("got %v", err)
	}
}

func TestCSVKeepsCostsAndHits(t *testing.T) {
	const want = "0:5$0.25m 0:5$0.25h 1:5$1.5"
	log := combined("GET /a 200 5 MISS 0.250", "GET /a 200 5 HIT -", "GET /b 200 5 - 1.500")
	first, err := tracefile.Read(strings.NewReader(log), costFrom("upstream_time"), builder.Purpose{})
	var converted bytes.Buffer
	if err != nil || traceOf(first).WriteCSV(&converted) != nil {
		t.Fatal(err)
	}
	checkReadings(t, map[string]reading{"converted": {content: converted.String(), purpose: forCosts, want: want}})
}

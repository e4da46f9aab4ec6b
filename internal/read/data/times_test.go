package data

import (
	"fmt"
	"strings"
	"testing"
)

// The days are from Python: (datetime(2024, 1, 31) - datetime(1970, 1, 1)).days.
func TestDatesAndTimes(t *testing.T) {
	for cells, want := range map[string]string{
		"2024-01-31|NA|2024-02-29":                         "[19753 NaN 19782]",
		"2024/1/31|1969/12/31":                             "[19753 -1]",
		"31/01/2024|01/02/2024":                            "[19753 19754]",
		"2/1/2024|1/31/2024":                               "[19754 19753]",
		"1/31/24|2/1/24":                                   "[19753 19754]",
		"01.02.2024|2.2.24":                                "[19754 19755]",
		"01/01/2024|02/02/2024":                            "[19723 19755]",
		"31-Jan-24|1 February 2024":                        "[19753 19754]",
		"Jan 31, 2024|Feb 1, 2024 6:00 PM":                 "[19753 19754.75]",
		"2024-01-31T06:00:00Z|2024-01-31 12:00":            "[19753.25 19753.5]",
		"2024-01-31T13:30+01:30|2024-01-31 19:00:00 -0500": "[19753.5 19754]",
		"0:00:01.5|1:02:03|100:00:00":                      "[1.5 3723 360000]",
		"-0:00:30|9:30|1:02,5":                             "[-30 570 62.5]",
		"0:00|57:00|1:00:00|1:03:00":                       "[0 3420 3600 3780]",
		"12:30|12:30:30|12:31":                             "[45000 45030 45060]",
		"0:59.5|1:00|1:00.5":                               "[59.5 60 60.5]",
		"0:10.5|59:10.5|0:10.5":                            "[10.5 3550.5 10.5]",
		"5:00.0|10:00.0|40:00.0|4:00.0|3:00.0":             "[300 600 2400 240 180]",
		"58:10.5|59:10.5|00:10.5":                          "f:4: the minutes start again",
		"58:10|59:10|00:10":                                "f:4: the minutes start again",
		"12:00:01 AM|12:30 PM|1:00 pm":                     "[1 45000 46800]",
		"0:00|20:00|0:00|20:00":                            "[0 72000 0 72000]",

		"01/02/2024|03/02/2024":      `f:2: in "01/02/2024" it is not clear which is the day`,
		"24/01/31|24/01/30":          `f:2: in "24/01/31" it is not clear`,
		"31/01/2024|01/31/2024":      `f:3: "01/31/2024" is not a date or time like those above it`,
		"2023-02-28|2023-02-29":      `f:3: "2023-02-29" is not a date`,
		"2024-01-31|12:00":           `f:3: "12:00" is not a date`,
		"0:00:59|0:00:60":            `f:3: "0:00:60" is not a date`,
		"23:59:00|23:59:30|00:00:00": "f:4: the clock times pass midnight",
		"1.5|2024-05-02|3.5":         "turned a number into this date",
	} {
		table := mustRead(t, "t\ty\n"+strings.ReplaceAll(cells, "|", "\t1\n")+"\t1\n", Options{}).Table
		c := table.Columns[0]
		got := fmt.Sprint(c.Times)
		if c.Times == nil {
			_, err := table.TextError(c)
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
}

func TestADateTellsTheDaysApart(t *testing.T) {
	file := mustRead(t, "day time y\n2024-01-31 23:00 1\n2024-02-01 01:00 #N/A\n", Options{})
	const want = "table, space-separated, header on line 1, 1 error cell read as missing, day in days since 1970-01-01, time in seconds"
	if got := fmt.Sprint(file.Table.Columns[1].Times); got != "[82800 3600]" || file.Reading.String() != want {
		t.Errorf("got %s, read as %s", got, file.Reading)
	}
}

func TestTimesDownAMatrix(t *testing.T) {
	checkReads(t, []readCase{
		{name: "clock", text: "t,400,410\n0:00:30,1,2\n0:01:00,3,4\n", opts: withAxes, want: "[30 60] [400 410] [1 3 2 4]"},
		{name: "stopwatch", text: "t,400,410\n59:30,1,2\n1:00:00,3,4\n", opts: withAxes, want: "[3570 3600] [400 410] [1 3 2 4]"},
		{name: "dates", text: ",400,410\n2024-01-31,1,2\n2024-02-01,3,4\n", opts: withAxes, want: "[19753 19754] [400 410] [1 3 2 4]"},
	})
	checkRefusals(t, []refusal{
		{name: "a number among times", text: "t,400,410\n0:00:30,1,2\n0:01:00,3,4\n90,5,6\n", opts: withAxes, line: 4, says: "90"},
		{name: "midnight", text: "t,400,410\n23:59:30,1,2\n0:01:00,3,4\n", opts: withAxes, line: 3, says: "midnight"},
	})
}

func TestTablesThatStartWithTimes(t *testing.T) {
	const want = `t["2024-01-31 12:00" "2024-02-01 13:00"] y[1 2]`
	checkReads(t, []readCase{
		{name: "parted by a space", text: "t y\n2024-01-31 12:00 1\n2024-02-01 13:00 2\n", want: want},
		{name: "settings", text: "Operator,Kim\nt,y\n2024-01-31 12:00,1\n2024-02-01 13:00,2\n", want: want},
		{name: "statistics", text: "t,y\n2024-01-31 12:00,1\n2024-02-01 13:00,2\nMean,1.5\n", want: want},
	})
}

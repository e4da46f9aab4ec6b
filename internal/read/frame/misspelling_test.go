package frame

import "testing"

func TestMisspelt(t *testing.T) {
	for _, pair := range [][2]string{
		{"contrl", "control"}, {"treatd", "treated"}, {"conrtol", "control"}, {"conttrol", "control"},
		{"wild_type", "wild type"}, {"wildtype", "wild-type"}, {"контрль", "контроль"},
	} {
		if Misspelt(pair[0], pair[1:]) != pair[1] {
			t.Errorf("%s is not taken for %s", pair[0], pair[1])
		}
	}
	for _, pair := range [][2]string{
		{"run3", "run1"}, {"sample10", "sample1"}, {"sampleB", "sample"}, {"nitrite", "nitrate"},
		{"methanol", "ethanol"}, {"untreated", "treated"}, {"type_iii", "type_ii"}, {"group_ab", "group_a"},
		{"bad", "band"}, {"CD4-", "CD4"}, {"female", "male"}, {"", "a"}, {"same", "same"},
	} {
		if Misspelt(pair[0], pair[1:]) != "" {
			t.Errorf("%s is taken for %s", pair[0], pair[1])
		}
	}
}

// Package fetch downloads public sets of traces at pinned commits, and checks each file's hash.
package fetch

import (
	"embed"
	"fmt"
	"strings"
)

// Set is some of the files in one folder of a GitHub repository.
type Set struct {
	Name, About                string
	Repository, Commit, Folder string
	Credit, Licence            string
	Files                      []File
}

// File is a file as it stands at its set's commit.
type File struct {
	Name   string
	Size   int64
	SHA256 string
}

// lists holds a file for each set, with a hash, a size and a name on each line.
//
//go:embed sets
var lists embed.FS

// Sets returns the sets that can be fetched.
func Sets() []Set {
	const unstated = "none stated for the traces; ask their authors before you pass them on"
	zhuge := func(name, about string) Set {
		return Set{
			Name: name, About: about, Repository: "transys-project/zhuge", Commit: "1a73f1cb413b496968b474bdfb221ff5284c8c96",
			Folder: "ns-3.34-diff/real-exp/traces", Credit: "Meng et al., SIGCOMM 2022", Licence: "AGPL-3.0",
		}
	}
	sets := []Set{
		{
			Name: "ghent-4g", About: "4G in Ghent; a part of the set, 20 of its 40 logs", Repository: "UMass-LIDS/sabre", Commit: "09b03bb0f4f90660a2504a6b2fb48d2f06333706",
			Folder: "example/mmsys18/4Glogs", Credit: "Ghent University; Spiteri et al., MMSys 2018", Licence: "see the repository",
		},
		{
			Name: "mahimahi", About: "US 3G and LTE, packet by packet; a part of the set", Repository: "ravinet/mahimahi", Commit: "ae477d437615b972217498ba52be07db17a15618",
			Folder: "traces", Credit: "Winstein, Sivaraman and Balakrishnan, NSDI 2013", Licence: "GPL-3.0-or-later",
		},
		{
			Name: "norway-fcc", About: "Norwegian 3G and US broadband", Repository: "thu-media/Comyco", Commit: "8cd3197c8e95c4dabfdb9caddd55547c01624b0b",
			Folder: "src/cooked_traces", Credit: "Riiser et al., MMSys 2013; FCC Measuring Broadband America; prepared for Pensieve", Licence: "see the repository",
		},
		{
			Name: "opennetlab", About: "4G, 5G and wired links", Repository: "OpenNetLab/gym", Commit: "8a21e6bb45e9f993741ae3089e9cc9b7c9c90c55",
			Folder: "alphartc_gym/tests/data", Credit: "OpenNetLab", Licence: unstated,
		},
		zhuge("wifi-office", "Wi-Fi in an office"),
		zhuge("wifi-restaurant", "Wi-Fi in a restaurant"),
	}
	for i := range sets {
		sets[i].Files = filesOf(sets[i].Name)
	}
	return sets
}

func filesOf(set string) (files []File) {
	list, err := lists.ReadFile("sets/" + set + ".txt")
	if err != nil {
		panic(err)
	}
	for line := range strings.Lines(string(list)) {
		var f File
		if _, err := fmt.Sscan(line, &f.SHA256, &f.Size, &f.Name); err != nil {
			panic(err)
		}
		files = append(files, f)
	}
	return files
}

// Size returns the bytes of all the set's files.
func (s Set) Size() (size int64) {
	for _, f := range s.Files {
		size += f.Size
	}
	return size
}

// Notice says where the set comes from, whom to credit, and under what licence.
func (s Set) Notice() string {
	return fmt.Sprintf("%s: %s\nSource:  https://github.com/%s/tree/%s/%s\nCredit:  %s\nLicence: %s\n",
		s.Name, s.About, s.Repository, s.Commit, s.Folder, s.Credit, s.Licence)
}

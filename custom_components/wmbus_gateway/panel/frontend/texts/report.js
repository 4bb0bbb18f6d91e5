import { translator } from "../lib/language.js";

export const t = translator({
en: {
 "from": "From",
 "until": "Until",
 "this_month": "This month",
 "last_month": "Last month",
 "this_year": "This year",
 "last_year": "Last year",
 "xlsx": "Excel (XLSX)",
 "csv": "CSV (semicolons)",
 "plain_csv": "CSV (commas)",
 "print": "Print",
 "printed": "Printed {time}",
 "sum_of": "Sum: {medium}",
 "rated": "rated {value}",
 "no_area": "Without an area",
 "no_floor": "Without a floor",
 "not_summed": "These meters are in no sum, as befits a main meter.",
 "no_meters": "There is no meter yet",
 "find_meter": "Find your meter",
 "missing": {
  "one": "The use of one meter is not known for this period.",
  "other": "The use of {count} meters is not known for this period."
 }
},
de: {
 "from": "Von",
 "until": "Bis",
 "this_month": "Dieser Monat",
 "last_month": "Letzter Monat",
 "this_year": "Dieses Jahr",
 "last_year": "Letztes Jahr",
 "xlsx": "Excel (XLSX)",
 "csv": "CSV für Excel",
 "plain_csv": "CSV mit Kommas",
 "print": "Drucken",
 "printed": "Gedruckt {time}",
 "sum_of": "Summe: {medium}",
 "rated": "bewertet {value}",
 "no_area": "Ohne Bereich",
 "no_floor": "Ohne Etage",
 "not_summed": "Diese Zähler gehen in keine Summe ein, wie es sich für einen Hauptzähler gehört.",
 "no_meters": "Es gibt noch keinen Zähler",
 "find_meter": "Zähler suchen",
 "missing": {
  "one": "Der Verbrauch eines Zählers ist für diesen Zeitraum nicht bekannt.",
  "other": "Der Verbrauch von {count} Zählern ist für diesen Zeitraum nicht bekannt."
 }
},
pl: {
 "from": "Od",
 "until": "Do",
 "this_month": "Ten miesiąc",
 "last_month": "Poprzedni miesiąc",
 "this_year": "Ten rok",
 "last_year": "Poprzedni rok",
 "xlsx": "Excel (XLSX)",
 "csv": "CSV do Excela",
 "plain_csv": "CSV z przecinkami",
 "print": "Drukuj",
 "printed": "Wydrukowano {time}",
 "sum_of": "Suma: {medium}",
 "rated": "po przeliczeniu {value}",
 "no_area": "Bez obszaru",
 "no_floor": "Bez piętra",
 "not_summed": "Te liczniki nie wchodzą do żadnej sumy, tak jak licznik główny.",
 "no_meters": "Nie ma jeszcze żadnego licznika",
 "find_meter": "Znajdź swój licznik",
 "missing": {
  "one": "Zużycie jednego licznika w tym okresie nie jest znane.",
  "other": "Zużycie {count} liczników w tym okresie nie jest znane."
 }
},
da: {
 "from": "Fra",
 "until": "Til",
 "this_month": "Denne måned",
 "last_month": "Sidste måned",
 "this_year": "I år",
 "last_year": "Sidste år",
 "xlsx": "Excel (XLSX)",
 "csv": "CSV til Excel",
 "plain_csv": "CSV med kommaer",
 "print": "Udskriv",
 "printed": "Udskrevet {time}",
 "sum_of": "Sum: {medium}",
 "rated": "vægtet {value}",
 "no_area": "Uden område",
 "no_floor": "Uden etage",
 "not_summed": "Disse målere indgår ikke i nogen sum, sådan som det bør være for en hovedmåler.",
 "no_meters": "Der er ingen måler endnu",
 "find_meter": "Find din måler",
 "missing": {
  "one": "Forbruget for én måler kendes ikke for denne periode.",
  "other": "Forbruget for {count} målere kendes ikke for denne periode."
 }
},
});

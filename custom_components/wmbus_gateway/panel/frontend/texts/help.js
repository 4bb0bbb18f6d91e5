import { translator } from "../lib/language.js";

export const t = translator({
  en: {
    title: "Help",
    statuses: "What a status means",
    find: "Finding your meter",
    find_text:
      "Under On air, type the last 8 digits of its label, or what its dial shows. Most senders there are your neighbours'.\nIf it is missing, wait: some meters send only hourly or on working days. Then try Scan, which also finds meters in another link mode.",
    key: "Getting its key",
    key_text:
      "Whoever owns the meter has its key: the utility, the landlord's billing company, or the seller. Ask for the “wireless M-Bus” or “AES” key, and give the meter's number.\nIf you get a file, choose Import keys under Meters. Keys stay in Home Assistant, and are never shown again.",
    place: "Placing the receiver",
    place_text:
      "Under On air, enlarge the signal of your weakest meter, and move the receiver while you watch. A figure nearer to zero is better.\nAn extension cable keeps a stick away from the computer's noise. For a large building, add a second receiver: each one feeds every meter.",
    energy: "The Energy dashboard",
    energy_text:
      "A meter is offered its place there when you add it, and later on its own page. The months that it remembers show at once.\nHeat belongs in the section for gas, not under electricity, and cannot stand beside gas in m³. Heat cost allocators have no place there.",
    bill: "Checking a bill",
    bill_text:
      "Under Report, choose the bill's period, and compare the readings at its start and its end. Estimates are marked.\nA meter's own page has its months and its journal. There you can strike a wrong reading or enter one by hand, and undo either.",
    more: "Replacing, removing and reporting",
    more_text:
      "Under Settings > Devices & services > wM-Bus Gateway, a meter's cog wheel replaces it with a new one, and its menu deletes it.\nFor a bug report, download the diagnostics on the device's page. The whole manual is in the folder “docs” of the repository that you installed from.",
  },
  de: {
    title: "Hilfe",
    statuses: "Was ein Status bedeutet",
    find: "Deinen Zähler finden",
    find_text:
      "Gib unter Empfang die letzten 8 Ziffern seines Schilds oder seinen Zählerstand ein. Die meisten Sender dort gehören den Nachbarn.\nFehlt er, warte: Manche Zähler senden nur stündlich oder werktags. Versuche dann den Suchlauf, der auch Zähler in einem anderen Empfangsmodus findet.",
    key: "Den Schlüssel bekommen",
    key_text:
      "Den Schlüssel hat, wem der Zähler gehört: der Versorger, der Messdienst des Vermieters oder der Verkäufer. Frage nach dem „Wireless-M-Bus-“ oder „AES-Schlüssel“ und nenne die Zählernummer.\nBekommst du eine Datei, wähle unter Zähler „Schlüssel importieren“. Schlüssel bleiben in Home Assistant und werden nie wieder angezeigt.",
    place: "Den Empfänger platzieren",
    place_text:
      "Vergrößere unter Empfang das Signal deines schwächsten Zählers und bewege dabei den Empfänger. Eine Zahl näher an null ist besser.\nEin Verlängerungskabel hält den Stick von den Störungen des Computers fern. Füge in einem großen Haus einen zweiten Empfänger hinzu: Jeder versorgt alle Zähler.",
    energy: "Das Energie-Dashboard",
    energy_text:
      "Ein Zähler bekommt dort beim Hinzufügen einen Platz angeboten, später auf seiner eigenen Seite. Die Monate, die er gespeichert hat, erscheinen sofort.\nWärme gehört in den Abschnitt für Gas, nicht zum Strom, und kann nicht neben Gas in m³ stehen. Heizkostenverteiler haben dort keinen Platz.",
    bill: "Eine Abrechnung prüfen",
    bill_text:
      "Wähle unter Bericht den Zeitraum der Abrechnung und vergleiche die Stände an Anfang und Ende. Schätzungen sind gekennzeichnet.\nDie Seite eines Zählers zeigt seine Monate und sein Journal. Dort kannst du einen falschen Wert streichen oder einen von Hand eintragen und beides rückgängig machen.",
    more: "Tauschen, löschen und melden",
    more_text:
      "Unter Einstellungen > Geräte & Dienste > wM-Bus Gateway tauscht das Zahnrad eines Zählers ihn gegen einen neuen, und sein Menü löscht ihn.\nLade für eine Fehlermeldung die Diagnosedaten auf der Geräteseite herunter. Das ganze Handbuch (englisch) liegt im Ordner „docs“ des Repositorys, aus dem du installiert hast.",
  },
  pl: {
    title: "Pomoc",
    statuses: "Co oznacza stan",
    find: "Jak znaleźć swój licznik",
    find_text:
      "Na stronie W eterze wpisz ostatnie 8 cyfr z tabliczki lub wskazanie licznika. Większość nadajników należy do sąsiadów.\nJeśli go brakuje, poczekaj: niektóre liczniki nadają tylko co godzinę lub w dni robocze. Potem użyj skanowania, które znajduje też liczniki w innym trybie.",
    key: "Skąd wziąć klucz",
    key_text:
      "Klucz ma właściciel licznika: dostawca, firma rozliczeniowa zarządcy lub sprzedawca. Poproś o klucz „wireless M-Bus” lub „AES” i podaj numer licznika.\nJeśli dostaniesz plik, wybierz Importuj klucze na stronie Liczniki. Klucze zostają w Home Assistant i nigdy nie są ponownie pokazywane.",
    place: "Gdzie umieścić odbiornik",
    place_text:
      "Na stronie W eterze powiększ sygnał najsłabszego licznika i obserwuj go, przesuwając odbiornik. Liczba bliższa zera jest lepsza.\nPrzedłużacz oddala odbiornik od zakłóceń komputera. W dużym budynku dodaj drugi odbiornik: każdy obsługuje wszystkie liczniki.",
    energy: "Panel Energia",
    energy_text:
      "Miejsce w nim jest proponowane przy dodawaniu licznika, a później na jego stronie. Miesiące, które licznik pamięta, widać od razu.\nCiepło należy do sekcji gazu, nie prądu, i nie może stać obok gazu w m³. Podzielniki kosztów nie mają tam miejsca.",
    bill: "Sprawdzanie rachunku",
    bill_text:
      "Na stronie Raport wybierz okres rachunku i porównaj odczyty z jego początku i końca. Wartości szacowane są oznaczone.\nStrona licznika pokazuje jego miesiące i dziennik. Można tam skreślić błędny odczyt lub wpisać własny, a jedno i drugie cofnąć.",
    more: "Wymiana, usuwanie i zgłaszanie",
    more_text:
      "W Ustawienia > Urządzenia oraz usługi > wM-Bus Gateway koło zębate licznika pozwala wymienić go na nowy, a jego menu go usuwa.\nDo zgłoszenia błędu pobierz diagnostykę na stronie urządzenia. Cały podręcznik (po angielsku) jest w folderze „docs” repozytorium, z którego pochodzi instalacja.",
  },
  da: {
    title: "Hjælp",
    statuses: "Hvad en status betyder",
    find: "Find din måler",
    find_text:
      "Skriv de sidste 8 cifre fra mærkaten, eller det måleren viser, under I luften. De fleste afsendere der er naboernes.\nMangler den, så vent: nogle målere sender kun hver time eller på hverdage. Prøv derefter Scan, som også finder målere i en anden modtagetilstand.",
    key: "Få nøglen",
    key_text:
      "Den, der ejer måleren, har nøglen: forsyningsselskabet, udlejerens målerfirma eller forhandleren. Bed om »wireless M-Bus«- eller »AES«-nøglen, og oplys målerens nummer.\nFår du en fil, så vælg Importér nøgler under Målere. Nøgler bliver i Home Assistant og vises aldrig igen.",
    place: "Placér modtageren",
    place_text:
      "Forstør signalet fra din svageste måler under I luften, og flyt modtageren, mens du ser på. Et tal tættere på nul er bedre.\nEt forlængerkabel holder sticken væk fra computerens støj. Tilføj en ekstra modtager i en stor bygning: hver af dem betjener alle målere.",
    energy: "Energidashboardet",
    energy_text:
      "En måler får tilbudt sin plads der, når du tilføjer den, og senere på sin egen side. De måneder, den husker, vises straks.\nVarme hører til i afsnittet for gas, ikke under el, og kan ikke stå sammen med gas i m³. Varmefordelingsmålere har ingen plads der.",
    bill: "Kontrollér en regning",
    bill_text:
      "Vælg regningens periode under Rapport, og sammenlign aflæsningerne ved start og slut. Skøn er markeret.\nEn målers egen side har dens måneder og journal. Der kan du strege en forkert aflæsning eller indtaste en selv og fortryde begge dele.",
    more: "Udskift, fjern og rapportér",
    more_text:
      "Under Indstillinger > Enheder og tjenester > wM-Bus Gateway udskifter en målers tandhjul den med en ny, og dens menu sletter den.\nDownload diagnostikken på enhedens side til en fejlrapport. Hele vejledningen (på engelsk) ligger i mappen »docs« i det repository, du installerede fra.",
  },
});

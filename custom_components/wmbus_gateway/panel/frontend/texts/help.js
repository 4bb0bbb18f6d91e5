import { translator } from "../lib/language.js";

export const t = translator({
  en: {
    title: "Help",
    statuses: "What a status means",
    start: "First steps",
    start_text:
      "Open “On air”, find your meter, and choose “Add” in its row. Paste its key if it needs one, and compare the reading with the dial.\nThen choose “Add meter”, and accept its place in the Energy dashboard. From then on, you find it under “Meters”.",
    find: "Finding your meter",
    find_text:
      "Under “On air”, type the last 8 digits of its label, or what its dial shows. Most senders there are your neighbours'.\nIf it is missing, wait: some meters send only hourly or on working days. Then try “Scan”, which also finds meters in another link mode.",
    key: "Getting its key",
    key_text:
      "Whoever owns the meter has its key: the utility, the landlord's billing company, or the seller. Ask for the “wireless M-Bus” or “AES” key, and give the meter's number.\nIf you get a file, choose “Import keys” under “Meters”. Keys stay in Home Assistant, and are never shown again.",
    place: "Placing the receiver",
    place_text:
      "Under “On air”, enlarge the signal of your weakest meter, and move the receiver while you watch. A figure nearer to zero is better.\nAn extension cable keeps a stick away from the computer's noise. For a large building, add a second receiver: each one feeds every meter.",
    energy: "The Energy dashboard",
    energy_text:
      "A meter is offered its place there when you add it, and later on its own page. The months that it remembers show at once.\nHeat belongs in the section for gas, not under electricity, and cannot stand beside gas in m³. Heat cost allocators have no place there.",
    bill: "Checking a bill",
    bill_text:
      "Click the meter under “Meters”. Under “Check a bill”, enter the bill's first and last day, and compare both readings with the bill.\nAn estimate is marked with ≈. A dash means that the meter's readings do not reach that day.",
    correct: "Correcting a reading",
    correct_text:
      "Find a wrong reading in the “Journal” on the meter's page, and click the button at the end of its row. “Add a reading” takes a value from the dial or from an old bill.\nThe sensor and the Energy dashboard follow. Each correction is listed under “Corrections”, where you can undo it.",
    building: "Reading several flats",
    building_text:
      "Choose “Import keys” under “Meters”, and upload your list. Its flats and rooms become areas. Remove the area from the device of the building's main meter, or its use counts twice.\n“Report” then gives the readings and sums of any period, to print or for Excel.",
    replace: "Replacing or removing a meter",
    replace_text:
      "Do not add the new meter by itself. Under Settings > Devices & services > wM-Bus Gateway, choose the old meter's cog wheel, and then “It has been replaced by a new meter”. Its history goes on.\nThe menu beside the cog wheel deletes a meter. Its statistics stay.",
    warn: "Being warned of a leak",
    warn_text:
      "Under Settings > Automations & scenes, create an automation with the trigger “Meter alarm raised”, “Water running without pause” or “Meter overdue”. Leave its target empty to watch all meters.\nThen add an action, such as a notification to your phone.",
    move: "Coming from wmbusmeters or ESPHome",
    move_text:
      "“Import keys” also reads a zip of the folder wmbusmeters.d, and an ESPHome file. Stop wmbusmeters first, since only one program can use a stick.\nOnce a meter has a reading, choose “Take over history” on its page, and pick its old sensor. Its years of use and of costs come along.",
    more: "Getting more help",
    more_text:
      "The whole manual is in the folder “docs” of the repository that you installed from.\nTo report a fault, open an issue there, and attach the diagnostics from the device's page. They hold the meter's number and readings, but no key.",
  },
  de: {
    title: "Hilfe",
    statuses: "Was ein Status bedeutet",
    start: "Erste Schritte",
    start_text:
      "Öffne Empfang, suche deinen Zähler und wähle in seiner Zeile „Hinzufügen“. Füge den Schlüssel ein, falls er einen braucht, und vergleiche den Stand mit der Anzeige.\nWähle dann „Zähler hinzufügen“ und bestätige seinen Platz im Energie-Dashboard. Von da an findest du ihn unter Zähler.",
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
      "Klicke unter Zähler auf den Zähler. Gib unter „Abrechnung prüfen“ ihren ersten und letzten Tag ein und vergleiche beide Stände mit der Abrechnung.\nEine Schätzung ist mit ≈ gekennzeichnet. Ein Strich bedeutet, dass die Stände des Zählers nicht bis zu diesem Tag reichen.",
    correct: "Einen Stand korrigieren",
    correct_text:
      "Suche einen falschen Stand im Journal auf der Seite des Zählers und klicke auf die Schaltfläche am Ende seiner Zeile. „Stand eintragen“ nimmt einen Wert von der Anzeige oder aus einer alten Abrechnung auf.\nDer Sensor und das Energie-Dashboard folgen. Jede Korrektur steht unter Korrekturen und lässt sich dort zurücknehmen.",
    building: "Mehrere Wohnungen ablesen",
    building_text:
      "Wähle unter Zähler „Schlüssel importieren“ und lade deine Liste hoch. Ihre Wohnungen und Räume werden zu Bereichen. Entferne den Bereich beim Gerät des Hauptzählers, sonst zählt sein Verbrauch doppelt.\nDer Bericht liefert dann Stände und Summen für jeden Zeitraum, zum Drucken oder für Excel.",
    replace: "Einen Zähler tauschen oder löschen",
    replace_text:
      "Füge den neuen Zähler nicht einzeln hinzu. Wähle unter Einstellungen > Geräte & Dienste > wM-Bus Gateway das Zahnrad des alten und dann „Er wurde gegen einen neuen Zähler getauscht“. Sein Verlauf geht weiter.\nDas Menü neben dem Zahnrad löscht einen Zähler. Seine Statistik bleibt.",
    warn: "Vor einem Leck gewarnt werden",
    warn_text:
      "Erstelle unter Einstellungen > Automationen & Szenen eine Automation mit dem Auslöser „Zähleralarm ausgelöst“, „Wasser läuft ohne Pause“ oder „Zähler überfällig“. Lass das Ziel leer, um alle Zähler zu überwachen.\nFüge dann eine Aktion hinzu, etwa eine Benachrichtigung auf dein Telefon.",
    move: "Von wmbusmeters oder ESPHome umziehen",
    move_text:
      "„Schlüssel importieren“ liest auch ein Zip des Ordners wmbusmeters.d und eine ESPHome-Datei. Beende zuerst wmbusmeters, denn nur ein Programm kann einen Stick benutzen.\nSobald ein Zähler einen Stand hat, wähle auf seiner Seite „Verlauf übernehmen“ und seinen alten Sensor. Verbrauch und Kosten der Jahre kommen mit.",
    more: "Weitere Hilfe",
    more_text:
      "Das ganze Handbuch (englisch) liegt im Ordner „docs“ des Repositorys, aus dem du installiert hast.\nUm einen Fehler zu melden, eröffne dort ein Issue und hänge die Diagnosedaten von der Geräteseite an. Sie enthalten Nummer und Stände des Zählers, aber keinen Schlüssel.",
  },
  pl: {
    title: "Pomoc",
    statuses: "Co oznacza stan",
    start: "Pierwsze kroki",
    start_text:
      "Otwórz stronę „W eterze”, znajdź swój licznik i wybierz „Dodaj” w jego wierszu. Wklej klucz, jeśli jest potrzebny, i porównaj odczyt z liczydłem.\nPotem wybierz „Dodaj licznik” i zatwierdź jego miejsce w panelu Energia. Odtąd znajdziesz go na stronie „Liczniki”.",
    find: "Jak znaleźć swój licznik",
    find_text:
      "Na stronie „W eterze” wpisz ostatnie 8 cyfr z tabliczki lub wskazanie licznika. Większość nadajników należy do sąsiadów.\nJeśli go brakuje, poczekaj: niektóre liczniki nadają tylko co godzinę lub w dni robocze. Potem użyj skanowania, które znajduje też liczniki w innym trybie.",
    key: "Skąd wziąć klucz",
    key_text:
      "Klucz ma właściciel licznika: dostawca, firma rozliczeniowa zarządcy lub sprzedawca. Poproś o klucz „wireless M-Bus” lub „AES” i podaj numer licznika.\nJeśli dostaniesz plik, wybierz „Importuj klucze” na stronie „Liczniki”. Klucze zostają w Home Assistant i nigdy nie są ponownie pokazywane.",
    place: "Gdzie umieścić odbiornik",
    place_text:
      "Na stronie „W eterze” powiększ sygnał najsłabszego licznika i obserwuj go, przesuwając odbiornik. Liczba bliższa zera jest lepsza.\nPrzedłużacz oddala odbiornik od zakłóceń komputera. W dużym budynku dodaj drugi odbiornik: każdy obsługuje wszystkie liczniki.",
    energy: "Panel Energia",
    energy_text:
      "Miejsce w nim jest proponowane przy dodawaniu licznika, a później na jego stronie. Miesiące, które licznik pamięta, widać od razu.\nCiepło należy do sekcji gazu, nie prądu, i nie może stać obok gazu w m³. Podzielniki kosztów nie mają tam miejsca.",
    bill: "Sprawdzanie rachunku",
    bill_text:
      "Kliknij licznik na stronie „Liczniki”. W części „Sprawdź rachunek” wpisz pierwszy i ostatni dzień okresu i porównaj oba odczyty z rachunkiem.\nWartość szacowana ma znak ≈. Kreska oznacza, że odczyty licznika nie sięgają tego dnia.",
    correct: "Poprawianie odczytu",
    correct_text:
      "Znajdź błędny odczyt w Dzienniku na stronie licznika i kliknij przycisk na końcu jego wiersza. „Dodaj odczyt” przyjmuje wartość z liczydła lub ze starego rachunku.\nSensor i panel Energia uwzględniają zmianę. Każda korekta jest widoczna w części „Korekty”, gdzie można ją cofnąć.",
    building: "Odczyt kilku mieszkań",
    building_text:
      "Wybierz „Importuj klucze” na stronie „Liczniki” i prześlij swoją listę. Jej mieszkania i pomieszczenia staną się obszarami. Usuń obszar z urządzenia licznika głównego, inaczej jego zużycie policzy się dwa razy.\nRaport podaje wtedy odczyty i sumy za dowolny okres, do druku lub do Excela.",
    replace: "Wymiana lub usuwanie licznika",
    replace_text:
      "Nie dodawaj nowego licznika osobno. W Ustawienia > Urządzenia oraz usługi > wM-Bus Gateway wybierz koło zębate starego licznika, a potem „Został wymieniony na nowy”. Jego historia będzie kontynuowana.\nMenu obok koła zębatego usuwa licznik. Jego statystyki zostają.",
    warn: "Ostrzeżenie o wycieku",
    warn_text:
      "W Ustawienia > Automatyzacje oraz sceny utwórz automatyzację z wyzwalaczem „Zgłoszono alarm licznika”, „Woda płynie bez przerwy” lub „Zaległy odczyt licznika”. Zostaw cel pusty, aby objąć wszystkie liczniki.\nPotem dodaj akcję, na przykład powiadomienie na telefon.",
    move: "Przejście z wmbusmeters lub ESPHome",
    move_text:
      "„Importuj klucze” czyta też archiwum zip folderu wmbusmeters.d oraz plik ESPHome. Najpierw zatrzymaj wmbusmeters, bo z odbiornika może korzystać tylko jeden program.\nGdy licznik ma już odczyt, wybierz na jego stronie „Przejmij historię” i wskaż stary sensor. Zużycie i koszty z minionych lat zostaną przeniesione.",
    more: "Dalsza pomoc",
    more_text:
      "Cały podręcznik (po angielsku) jest w folderze „docs” repozytorium, z którego pochodzi instalacja.\nAby zgłosić błąd, utwórz tam zgłoszenie i dołącz diagnostykę ze strony urządzenia. Zawiera ona numer i odczyty licznika, ale nie klucz.",
  },
  da: {
    title: "Hjælp",
    statuses: "Hvad en status betyder",
    start: "De første skridt",
    start_text:
      "Åbn »I luften«, find din måler, og vælg »Tilføj« i dens række. Indsæt nøglen, hvis den kræver en, og sammenlign aflæsningen med tælleværket.\nVælg så »Tilføj måler«, og godkend dens plads i energidashboardet. Derefter finder du den under »Målere«.",
    find: "Find din måler",
    find_text:
      "Skriv de sidste 8 cifre fra mærkaten, eller det måleren viser, under »I luften«. De fleste afsendere der er naboernes.\nMangler den, så vent: nogle målere sender kun hver time eller på hverdage. Prøv derefter »Scan«, som også finder målere i en anden modtagetilstand.",
    key: "Få nøglen",
    key_text:
      "Den, der ejer måleren, har nøglen: forsyningsselskabet, udlejerens målerfirma eller forhandleren. Bed om »wireless M-Bus«- eller »AES«-nøglen, og oplys målerens nummer.\nFår du en fil, så vælg »Importér nøgler« under »Målere«. Nøgler bliver i Home Assistant og vises aldrig igen.",
    place: "Placér modtageren",
    place_text:
      "Forstør signalet fra din svageste måler under »I luften«, og flyt modtageren, mens du ser på. Et tal tættere på nul er bedre.\nEt forlængerkabel holder sticken væk fra computerens støj. Tilføj en ekstra modtager i en stor bygning: hver af dem betjener alle målere.",
    energy: "Energidashboardet",
    energy_text:
      "En måler får tilbudt sin plads der, når du tilføjer den, og senere på sin egen side. De måneder, den husker, vises straks.\nVarme hører til i afsnittet for gas, ikke under el, og kan ikke stå sammen med gas i m³. Varmefordelingsmålere har ingen plads der.",
    bill: "Tjek en regning",
    bill_text:
      "Klik på måleren under »Målere«. Indtast regningens første og sidste dag under »Tjek en regning«, og sammenlign begge aflæsninger med regningen.\nEt skøn er markeret med ≈. En streg betyder, at målerens aflæsninger ikke rækker til den dag.",
    correct: "Ret en aflæsning",
    correct_text:
      "Find en forkert aflæsning i »Journal« på målerens side, og klik på knappen sidst i dens række. »Tilføj aflæsning« tager en værdi fra tælleværket eller fra en gammel regning.\nSensoren og energidashboardet følger med. Hver rettelse står under »Rettelser«, hvor du kan fortryde den.",
    building: "Aflæs flere lejligheder",
    building_text:
      "Vælg »Importér nøgler« under »Målere«, og upload din liste. Dens lejligheder og rum bliver til områder. Fjern området fra hovedmålerens enhed, ellers tæller dens forbrug dobbelt.\n»Rapport« giver så aflæsninger og summer for enhver periode, til udskrift eller til Excel.",
    replace: "Udskift eller fjern en måler",
    replace_text:
      "Tilføj ikke den nye måler for sig. Vælg den gamle målers tandhjul under Indstillinger > Enheder og tjenester > wM-Bus Gateway, og derefter »Den er udskiftet med en ny måler«. Dens historik fortsætter.\nMenuen ved siden af tandhjulet sletter en måler. Dens statistik bliver.",
    warn: "Bliv advaret om en lækage",
    warn_text:
      "Opret en automatisering under Indstillinger > Automatiseringer og scener med udløseren »Måleralarm udløst«, »Vand løber uden pause« eller »Måler udeblevet«. Lad målet stå tomt for at overvåge alle målere.\nTilføj så en handling, for eksempel en notifikation til din telefon.",
    move: "Skift fra wmbusmeters eller ESPHome",
    move_text:
      "»Importér nøgler« læser også en zip af mappen wmbusmeters.d og en ESPHome-fil. Stop først wmbusmeters, da kun ét program kan bruge en stick.\nNår en måler har en aflæsning, så vælg »Overtag historik« på dens side, og vælg dens gamle sensor. Årenes forbrug og udgifter kommer med.",
    more: "Mere hjælp",
    more_text:
      "Hele vejledningen (på engelsk) ligger i mappen »docs« i det repository, du installerede fra.\nOpret et issue der for at melde en fejl, og vedhæft diagnostikken fra enhedens side. Den indeholder målerens nummer og aflæsninger, men ingen nøgle.",
  },
});

import { translator } from "../lib/language.js";

export const t = translator({
  en: {
    enter_key: "Enter the key",
    what_to_do: "What to do",
    look_on_air: "Look for it on air",
    open_device: "Open the device",
    open_journal: "Open its journal",
    open_repairs: "Open Repairs",
    fine: "It is heard, and its readings count.",
    never_heard:
      "Nothing has come from this number. Compare it with the label: a clip-on radio module has a number of its own. Some meters send only by day or on working days. Otherwise move the receiver nearer, or scan for another link mode.",
    overdue:
      "It has been silent for much longer than it usually is. Its battery may be empty, something may block its signal, or it may have been replaced by a meter with another number.",
    needs_key: "It is heard, but encrypts its readings. Enter its key.",
    wrong_key:
      "It is heard, but its key does not open its telegrams. Suppliers do hand out wrong keys: ask for the one of exactly this number.",
    unknown_format:
      "It is heard, but sends its readings in a form that is not known. Download the diagnostics on its device page, and send them with a report. They hold no key.",
    value_waiting:
      "Its newest value is held back until further telegrams confirm it, or its first one is still to come. This mostly settles by itself. If its dial has jumped or it has been serviced, Repairs has a question for you.",
    alarm:
      "The meter itself reports a fault, such as a leak or a weak battery. Its device page names it. The alarm ends when the meter stops sending it.",
  },
  de: {
    enter_key: "Schlüssel eingeben",
    what_to_do: "Was tun?",
    look_on_air: "Im Empfang suchen",
    open_device: "Gerät öffnen",
    open_journal: "Journal öffnen",
    open_repairs: "Reparaturen öffnen",
    fine: "Er wird gehört, und seine Werte zählen.",
    never_heard:
      "Von dieser Nummer kam noch nichts. Vergleiche sie mit dem Schild: Ein aufgestecktes Funkmodul hat eine eigene Nummer. Manche Zähler senden nur tagsüber oder werktags. Sonst bringe den Empfänger näher heran oder starte einen Suchlauf nach einem anderen Empfangsmodus.",
    overdue:
      "Er schweigt viel länger als sonst. Vielleicht ist seine Batterie leer, etwas schirmt sein Signal ab, oder er wurde gegen einen Zähler mit anderer Nummer getauscht.",
    needs_key: "Er wird gehört, verschlüsselt aber seine Werte. Gib seinen Schlüssel ein.",
    wrong_key:
      "Er wird gehört, aber sein Schlüssel öffnet seine Telegramme nicht. Lieferanten geben durchaus falsche Schlüssel heraus: Frage nach dem für genau diese Nummer.",
    unknown_format:
      "Er wird gehört, sendet seine Werte aber in einer unbekannten Form. Lade auf seiner Geräteseite die Diagnosedaten herunter und schicke sie mit einer Fehlermeldung. Sie enthalten keinen Schlüssel.",
    value_waiting:
      "Sein neuester Wert wird zurückgehalten, bis weitere Telegramme ihn bestätigen, oder sein erster steht noch aus. Das klärt sich meist von selbst. Ist der Zählerstand gesprungen oder wurde der Zähler gewartet, steht unter Reparaturen eine Frage.",
    alarm:
      "Der Zähler selbst meldet eine Störung, etwa ein Leck oder eine schwache Batterie. Seine Geräteseite nennt sie. Der Alarm endet, wenn der Zähler ihn nicht mehr sendet.",
  },
  pl: {
    enter_key: "Wpisz klucz",
    what_to_do: "Co zrobić",
    look_on_air: "Poszukaj w eterze",
    open_device: "Otwórz urządzenie",
    open_journal: "Otwórz dziennik",
    open_repairs: "Otwórz Naprawy",
    fine: "Jest słyszany, a jego odczyty są liczone.",
    never_heard:
      "Z tego numeru nic nie nadeszło. Porównaj go z tabliczką: nakładka radiowa ma własny numer. Niektóre liczniki nadają tylko w dzień lub w dni robocze. Poza tym przysuń odbiornik lub poszukaj skanowaniem innego trybu odbioru.",
    overdue:
      "Milczy znacznie dłużej niż zwykle. Mogła się wyczerpać bateria, coś może zasłaniać sygnał albo wymieniono go na licznik o innym numerze.",
    needs_key: "Jest słyszany, ale szyfruje odczyty. Wpisz jego klucz.",
    wrong_key:
      "Jest słyszany, ale klucz nie otwiera jego telegramów. Dostawcom zdarza się wydać zły klucz: poproś o klucz do dokładnie tego numeru.",
    unknown_format:
      "Jest słyszany, ale wysyła odczyty w nieznanej postaci. Pobierz diagnostykę na stronie urządzenia i dołącz ją do zgłoszenia. Nie zawiera ona klucza.",
    value_waiting:
      "Najnowsza wartość czeka, aż potwierdzą ją kolejne telegramy, albo pierwsza jeszcze nie nadeszła. Zwykle wyjaśnia się to samo. Jeśli wskazanie skoczyło albo licznik był serwisowany, w Naprawach czeka pytanie.",
    alarm:
      "Licznik sam zgłasza usterkę, na przykład wyciek lub słabą baterię. Jej nazwa jest na stronie urządzenia. Alarm kończy się, gdy licznik przestaje go wysyłać.",
  },
  da: {
    enter_key: "Indtast nøglen",
    what_to_do: "Hvad nu?",
    look_on_air: "Led efter den i luften",
    open_device: "Åbn enheden",
    open_journal: "Åbn journalen",
    open_repairs: "Åbn Reparationer",
    fine: "Den høres, og dens aflæsninger tæller.",
    never_heard:
      "Der er intet kommet fra dette nummer. Sammenlign det med mærkaten: et påsat radiomodul har sit eget nummer. Nogle målere sender kun om dagen eller på hverdage. Flyt ellers modtageren tættere på, eller scan efter en anden modtagetilstand.",
    overdue:
      "Den har været tavs meget længere end normalt. Batteriet kan være fladt, noget kan spærre for signalet, eller den kan være udskiftet med en måler med et andet nummer.",
    needs_key: "Den høres, men krypterer sine aflæsninger. Indtast dens nøgle.",
    wrong_key:
      "Den høres, men nøglen åbner ikke dens telegrammer. Leverandører udleverer af og til forkerte nøgler: bed om den til netop dette nummer.",
    unknown_format:
      "Den høres, men sender sine aflæsninger i en ukendt form. Download diagnostikken på enhedens side, og send den med en fejlrapport. Den indeholder ingen nøgle.",
    value_waiting:
      "Den nyeste værdi holdes tilbage, til flere telegrammer bekræfter den, eller den første er ikke kommet endnu. Det løser sig som regel selv. Er visningen sprunget, eller har måleren fået service, er der et spørgsmål under Reparationer.",
    alarm:
      "Måleren melder selv en fejl, for eksempel en lækage eller et svagt batteri. Enhedens side nævner den. Alarmen ophører, når måleren ikke længere sender den.",
  },
});

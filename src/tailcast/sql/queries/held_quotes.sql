SELECT DISTINCT price FROM history.findings WHERE asset = :asset AND date = :date AND action = 'held'
